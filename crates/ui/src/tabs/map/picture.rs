//! The verdict map as an image with boundaries, at a finer grain than its cells.

use curvesmith_calibrate::review::{Margins, Verdict, VerdictMap};
use egui::{Color32, ColorImage, Pos2, pos2};

/// Pixels a side, between which the boundaries are traced.
const SIDE: usize = 400;
/// The gap in price at which a shade is at its deepest.
pub const FURTHEST: f64 = 0.2;

/// The three verdicts differ in lightness as well as in hue, so they can be told apart with any colour vision.
pub fn shade(verdict: Verdict, gap: f64, is_dark: bool) -> Color32 {
    let rgb = |[red, green, blue]: [u8; 3]| Color32::from_rgb(red, green, blue);
    let (near, far) = match (verdict, is_dark) {
        (Verdict::Hold, false) => ([0, 114, 130], [0, 114, 130]),
        (Verdict::Hold, true) => ([56, 178, 200], [56, 178, 200]),
        (Verdict::Watch, false) => ([245, 205, 66], [253, 243, 200]),
        (Verdict::Watch, true) => ([240, 214, 98], [128, 112, 52]),
        (Verdict::Recalibrate, false) => ([243, 216, 222], [140, 62, 102]),
        (Verdict::Recalibrate, true) => ([140, 74, 104], [38, 24, 40]),
    };
    let depth = (gap / FURTHEST).clamp(0.0, 1.0).sqrt();
    rgb(near).lerp_to_gamma(rgb(far), depth as f32)
}

/// How far a set is from the next better verdict.
pub fn gap(margins: Margins) -> f64 {
    match margins.verdict() {
        Verdict::Hold => 0.0,
        Verdict::Watch => margins.beyond_either(),
        Verdict::Recalibrate => margins.beyond_both(),
    }
}

/// A piece of a boundary. Its ends are shares of the way across and down.
pub type Segment = [Pos2; 2];

pub struct Picture {
    pub image: ColorImage,
    /// Around the sets that need no recalibration.
    pub acceptable: Vec<Segment>,
    pub hold: Vec<Segment>,
}

fn centre(pixel: usize) -> f32 {
    (pixel as f32 + 0.5) / SIDE as f32
}

/// Where a level crosses zero, by marching squares.
fn boundary(pixels: &[Option<Margins>], level: fn(Margins) -> f64) -> Vec<Segment> {
    let corner = |row: usize, column: usize| {
        Some((
            pos2(centre(column), centre(row)),
            level(pixels[row * SIDE + column]?),
        ))
    };
    let mut segments = Vec::new();
    for row in 1..SIDE {
        for column in 1..SIDE {
            let around = [
                corner(row - 1, column - 1),
                corner(row - 1, column),
                corner(row, column),
                corner(row, column - 1),
            ];
            let crossing = |edge: usize| {
                let (from, start) = around[edge]?;
                let (to, end) = around[(edge + 1) % 4]?;
                ((start > 0.0) != (end > 0.0))
                    .then(|| from.lerp(to, (start / (start - end)) as f32))
            };
            let mut crossings = (0..4).filter_map(crossing);
            while let Some(ends) = crossings.next().zip(crossings.next()) {
                segments.push(ends.into());
            }
        }
    }
    segments
}

impl Picture {
    pub fn new(map: &VerdictMap, is_dark: bool) -> Self {
        let at = |pixel: usize| {
            map.margins_at(
                centre(pixel % SIDE).into(),
                (1.0 - centre(pixel / SIDE)).into(),
            )
        };
        let pixels: Vec<Option<Margins>> = (0..SIDE * SIDE).map(at).collect();
        let color = |margins: &Option<Margins>| {
            margins.map_or(Color32::TRANSPARENT, |at| {
                shade(at.verdict(), gap(at), is_dark)
            })
        };
        Self {
            image: ColorImage::new([SIDE; 2], pixels.iter().map(color).collect()),
            acceptable: boundary(&pixels, Margins::beyond_both),
            hold: boundary(&pixels, Margins::beyond_either),
        }
    }
}
