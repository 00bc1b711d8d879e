//! Nonlinear least squares inside a box: Levenberg-Marquardt with an active set.
//!
//! The `levenberg-marquardt` crate has no bounds, and here a fit that ends on one has to be seen to do so.

use nalgebra::{DMatrix, DVector};

const MAX_STEPS: usize = 400;
/// A search that is stopped is judged by what it gained over this many steps.
const LAST_STEPS: usize = 50;

/// The lowest and highest value of one unknown.
pub type Bounds = (f64, f64);

#[derive(Clone, Debug)]
pub struct Minimum {
    pub point: Vec<f64>,
    /// The sum of squared residuals.
    pub cost: f64,
    /// The residuals' derivatives, one row a residual.
    pub jacobian: DMatrix<f64>,
    /// False if the search ran out of steps while it was still gaining.
    pub has_converged: bool,
}

impl Minimum {
    /// For each unknown, how far it can move, with the others following, for a unit change in the residuals' norm.
    pub fn slack(&self) -> Vec<f64> {
        let size = self.point.len();
        let normal = self.jacobian.tr_mul(&self.jacobian);
        let ridge = DMatrix::identity(size, size) * (1e-14 * normal.trace()).max(1e-30);
        let inverse = (normal + ridge).try_inverse();
        (0..size)
            .map(|i| {
                inverse
                    .as_ref()
                    .map_or(f64::MAX, |inverse| inverse[(i, i)].abs().sqrt())
            })
            .collect()
    }
}

/// The residuals at a point, or `None` where they are undefined.
type Residuals<'a> = dyn Fn(&[f64]) -> Option<Vec<f64>> + 'a;

/// The best of the local minima reached from `starts`.
pub fn minimise_from_each(
    residuals: &Residuals,
    starts: &[Vec<f64>],
    bounds: &[Bounds],
) -> Option<Minimum> {
    // A later start has to be clearly better, so that a flat valley resolves to the first.
    let better = |best: Minimum, next: Minimum| {
        if next.cost < best.cost * (1.0 - 1e-7) - 1e-20 {
            next
        } else {
            best
        }
    };
    starts
        .iter()
        .filter_map(|start| minimise(residuals, start, bounds))
        .reduce(better)
}

/// A local minimum of the sum of squared residuals.
pub fn minimise(residuals: &Residuals, start: &[f64], bounds: &[Bounds]) -> Option<Minimum> {
    let evaluate = |point: &[f64]| {
        residuals(point)
            .filter(|r| r.iter().all(|r| r.is_finite()))
            .map(DVector::from_vec)
    };
    let clamped = |point: &[f64]| {
        point
            .iter()
            .zip(bounds)
            .map(|(x, b)| x.clamp(b.0, b.1))
            .collect::<Vec<_>>()
    };
    let mut point = clamped(start);
    let mut current = evaluate(&point)?;
    let mut jacobian = differentiate(&evaluate, &point, &current, bounds);
    let mut damping = 1e-3;
    let mut has_converged = false;
    let mut earlier_cost = f64::INFINITY;
    for taken in 0..MAX_STEPS {
        if taken == MAX_STEPS - LAST_STEPS {
            earlier_cost = current.norm_squared();
        }
        let Some(step) = damped_step(&jacobian, &current, &point, bounds, damping) else {
            break;
        };
        let trial = clamped(
            &point
                .iter()
                .zip(step.iter())
                .map(|(x, dx)| x + dx)
                .collect::<Vec<_>>(),
        );
        let settled = trial
            .iter()
            .zip(&point)
            .all(|(new, old)| (new - old).abs() < 1e-9 * (1.0 + old.abs()));
        match evaluate(&trial).filter(|tried| tried.norm_squared() < current.norm_squared()) {
            Some(improved) => {
                point = trial;
                current = improved;
                damping = (damping / 5.0).max(1e-13);
                jacobian = differentiate(&evaluate, &point, &current, bounds);
            }
            None => damping *= 6.0,
        }
        if settled || damping > 1e12 {
            has_converged = true;
            break;
        }
    }
    Some(Minimum {
        point,
        cost: current.norm_squared(),
        // Creeping along the floor of a flat valley is as good as having arrived.
        has_converged: has_converged || current.norm_squared() > (1.0 - 1e-6) * earlier_cost,
        jacobian,
    })
}

/// The step for the unknowns that are not being pushed against a bound.
fn damped_step(
    jacobian: &DMatrix<f64>,
    residuals: &DVector<f64>,
    point: &[f64],
    bounds: &[Bounds],
    damping: f64,
) -> Option<DVector<f64>> {
    let mut descent = -jacobian.tr_mul(residuals);
    let mut normal = jacobian.tr_mul(jacobian);
    let floor = 1e-9 * normal.trace() + 1e-300;
    for (i, (&x, &(low, high))) in point.iter().zip(bounds).enumerate() {
        if (x <= low && descent[i] <= 0.0) || (x >= high && descent[i] >= 0.0) {
            normal.row_mut(i).fill(0.0);
            normal.column_mut(i).fill(0.0);
            normal[(i, i)] = 1.0;
            descent[i] = 0.0;
        }
        normal[(i, i)] += damping * normal[(i, i)].max(floor);
    }
    normal
        .lu()
        .solve(&descent)
        .filter(|step| step.iter().all(|dx| dx.is_finite()))
}

/// Forward differences, turned backwards at an upper bound or where the function is undefined.
fn differentiate(
    evaluate: &dyn Fn(&[f64]) -> Option<DVector<f64>>,
    point: &[f64],
    current: &DVector<f64>,
    bounds: &[Bounds],
) -> DMatrix<f64> {
    let mut jacobian = DMatrix::zeros(current.len(), point.len());
    for (i, &(low, high)) in bounds.iter().enumerate() {
        let size = 1e-7 * (1.0 + point[i].abs());
        let slope = [size, -size]
            .into_iter()
            .filter(|h| (low..=high).contains(&(point[i] + h)))
            .find_map(|h| {
                let mut moved = point.to_vec();
                moved[i] += h;
                Some((evaluate(&moved)? - current) / h)
            });
        if let Some(slope) = slope {
            jacobian.set_column(i, &slope);
        }
    }
    jacobian
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn rosenbrock(p: &[f64]) -> Option<Vec<f64>> {
        Some(vec![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]])
    }

    #[test]
    fn finds_the_rosenbrock_minimum() {
        let found = minimise(&rosenbrock, &[-1.2, 1.0], &[(-5.0, 5.0); 2]).unwrap();
        assert_close(found.point[0], 1.0, 1e-7);
        assert_close(found.point[1], 1.0, 1e-7);
    }

    #[test]
    fn says_whether_it_converged() {
        let bounds = [(-1e300, 1e300); 2];
        assert!(
            minimise(&rosenbrock, &[-1.2, 1.0], &bounds)
                .unwrap()
                .has_converged
        );
        // This falls for ever as its first unknown grows.
        let endless = |p: &[f64]| {
            Some(vec![
                (-p[0] / 10.0).exp().sqrt().sqrt(),
                1e3 * (p[1] - p[0].sin()),
            ])
        };
        assert!(
            !minimise(&endless, &[0.0, 0.0], &bounds)
                .unwrap()
                .has_converged
        );
    }

    #[test]
    fn stops_exactly_on_a_bound_and_minimises_along_it() {
        let found = minimise(&rosenbrock, &[-1.2, 1.0], &[(-5.0, 0.5), (-5.0, 5.0)]).unwrap();
        assert_eq!(found.point[0], 0.5);
        assert_close(found.point[1], 0.25, 1e-7);
    }
}
