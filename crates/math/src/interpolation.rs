//! Interpolation, always flat outside the data.

use super::lanes::Lanes;

/// Linear interpolation through points in increasing order of x. `None` if there are no points.
pub fn linear(points: &[(f64, f64)], x: f64) -> Option<f64> {
    let after = points.partition_point(|point| point.0 <= x);
    match (
        after.checked_sub(1).map(|before| points[before]),
        points.get(after),
    ) {
        (Some((x0, y0)), Some(&(x1, y1))) => Some(y0 + (y1 - y0) * (x - x0) / (x1 - x0)),
        (Some((_, y)), None) | (None, Some(&(_, y))) => Some(y),
        (None, None) => None,
    }
}

/// A piecewise cubic with a continuous slope.
#[derive(Clone, Debug, PartialEq)]
pub struct Cubic {
    /// One piece from each node onwards; the last is constant.
    pieces: Vec<Piece>,
    /// On the inner side of the last node.
    last_slope: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    pub x: f64,
    pub value: f64,
    pub slope: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Piece {
    start: f64,
    coefficients: [f64; 4],
}

impl Cubic {
    /// Monotone between the points (Fritsch and Butland 1984), with three-point slopes at the ends. There is at least
    /// one point, and they are in strictly increasing order of x.
    pub fn monotone(points: &[(f64, f64)]) -> Self {
        let widths: Vec<f64> = points
            .windows(2)
            .map(|pair| pair[1].0 - pair[0].0)
            .collect();
        let secants: Vec<f64> = points
            .windows(2)
            .zip(&widths)
            .map(|(pair, h)| (pair[1].1 - pair[0].1) / h)
            .collect();
        let last = points.len() - 1;
        let slope = |i: usize| match i {
            _ if last == 0 => 0.0,
            _ if last == 1 => secants[0],
            0 => end_slope(widths[0], widths[1], secants[0], secants[1]),
            _ if i == last => {
                end_slope(widths[i - 1], widths[i - 2], secants[i - 1], secants[i - 2])
            }
            _ if secants[i - 1] * secants[i] <= 0.0 => 0.0,
            _ => {
                let before = 2.0 * widths[i] + widths[i - 1];
                let after = widths[i] + 2.0 * widths[i - 1];
                (before + after) / (before / secants[i - 1] + after / secants[i])
            }
        };
        let node = |(i, &(x, value)): (usize, &(f64, f64))| Node {
            x,
            value,
            slope: slope(i),
        };
        Self::hermite(&points.iter().enumerate().map(node).collect::<Vec<_>>())
    }

    /// Through at least one node, in strictly increasing order of x.
    pub fn hermite(nodes: &[Node]) -> Self {
        let mut pieces = Vec::with_capacity(nodes.len());
        for (left, right) in nodes.iter().zip(&nodes[1..]) {
            let width = right.x - left.x;
            let secant = (right.value - left.value) / width;
            let square = (3.0 * secant - 2.0 * left.slope - right.slope) / width;
            let cube = (left.slope + right.slope - 2.0 * secant) / (width * width);
            pieces.push(Piece {
                start: left.x,
                coefficients: [left.value, left.slope, square, cube],
            });
        }
        let last = nodes[nodes.len() - 1];
        pieces.push(Piece {
            start: last.x,
            coefficients: [last.value, 0.0, 0.0, 0.0],
        });
        Self {
            pieces,
            last_slope: last.slope,
        }
    }

    pub fn node_count(&self) -> usize {
        self.pieces.len()
    }

    pub fn node(&self, index: usize) -> Node {
        let Piece {
            start,
            coefficients: [value, slope, ..],
        } = self.pieces[index];
        let is_last = index + 1 == self.pieces.len();
        Node {
            x: start,
            value,
            slope: if is_last { self.last_slope } else { slope },
        }
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.pieces
            .iter()
            .map(|piece| (piece.start, piece.coefficients[0]))
    }

    pub fn at(&self, x: f64) -> f64 {
        self.at_lanes(Lanes([x]), x, x).0[0]
    }

    /// The values at `x`, whose lanes all lie between `low` and `high`.
    #[inline(always)]
    pub fn at_lanes<const L: usize>(&self, x: Lanes<L>, low: f64, high: f64) -> Lanes<L> {
        let mut value = Lanes::splat(self.pieces[0].coefficients[0]);
        for &Piece {
            start,
            coefficients: [a, b, c, d],
        } in self.spanning(low, high)
        {
            let s = x - start;
            value = s.if_negative(value, ((s * d + c) * s + b) * s + a);
        }
        value
    }

    /// The derivatives at `x`, whose lanes all lie between `low` and `high`.
    #[inline(always)]
    pub fn slope_lanes<const L: usize>(&self, x: Lanes<L>, low: f64, high: f64) -> Lanes<L> {
        let mut slope = Lanes::ZERO;
        for &Piece {
            start,
            coefficients: [_, b, c, d],
        } in self.spanning(low, high)
        {
            let s = x - start;
            slope = s.if_negative(slope, (s * (3.0 * d) + 2.0 * c) * s + b);
        }
        slope
    }

    #[inline(always)]
    fn spanning(&self, low: f64, high: f64) -> impl Iterator<Item = &Piece> {
        let first = self.pieces[1..]
            .iter()
            .take_while(|piece| piece.start <= low)
            .count();
        self.pieces[first..]
            .iter()
            .take_while(move |piece| piece.start <= high)
    }
}

fn end_slope(width: f64, next_width: f64, secant: f64, next_secant: f64) -> f64 {
    let slope = ((2.0 * width + next_width) * secant - width * next_secant) / (width + next_width);
    if slope * secant <= 0.0 {
        0.0
    } else if secant * next_secant <= 0.0 && slope.abs() > 3.0 * secant.abs() {
        3.0 * secant
    } else {
        slope
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{assert_close, linspace};

    #[test]
    fn linear_is_flat_outside() {
        let points = [(1.0, 10.0), (3.0, 20.0)];
        assert_eq!(
            [0.0, 2.0, 9.0].map(|x| linear(&points, x)),
            [Some(10.0), Some(15.0), Some(20.0)]
        );
        assert_eq!(linear(&[], 1.0), None);
    }

    #[test]
    fn the_cubic_passes_through_its_points_and_never_overshoots() {
        let points = [
            (0.1, 0.5),
            (0.25, 0.21),
            (0.5, 0.2),
            (0.75, 0.2),
            (0.9, 0.4),
        ];
        let cubic = Cubic::monotone(&points);
        for pair in points.windows(2) {
            let low = pair[0].1.min(pair[1].1);
            let high = pair[0].1.max(pair[1].1);
            assert_eq!(cubic.at(pair[0].0), pair[0].1);
            assert!(
                linspace(pair[0].0, pair[1].0, 50)
                    .all(|x| (low - 1e-15..=high + 1e-15).contains(&cubic.at(x)))
            );
        }
        assert_eq!((cubic.at(0.0), cubic.at(1.0)), (0.5, 0.4));
    }

    #[test]
    fn lanes_and_slopes_agree_with_single_values() {
        let cubic = Cubic::monotone(&[(0.1, 0.3), (0.5, 0.2), (0.9, 0.25)]);
        let x = Lanes([0.05, 0.3, 0.7, 0.95]);
        assert_eq!(cubic.at_lanes(x, 0.05, 0.95), x.map(|x| cubic.at(x)));
        for (x, slope) in x.0.into_iter().zip(cubic.slope_lanes(x, 0.05, 0.95).0) {
            assert_close(
                slope,
                (cubic.at(x + 1e-6) - cubic.at(x - 1e-6)) / 2e-6,
                1e-9,
            );
        }
    }
}
