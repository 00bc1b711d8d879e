//! The sliders' tracks and hints, and the map's boundary, against the review's own figures.

use curvesmith::model::{Parameter, Parameters};
use curvesmith::review::{MapAxis, ReviewedPoint};
use curvesmith::workspace::{Desk, Loader};
use curvesmith_ui::{Picture, Track, hint};

use super::in_tests;

fn paper_desk() -> Desk {
    let folder = in_tests("cases/paper-2014");
    Loader::in_folder(folder).load().unwrap().desk().unwrap()
}

#[test]
fn a_track_agrees_with_reviews_between_its_samples() {
    let desk = paper_desk();
    let base = Parameters::two_factor(1.09, 1.43, 0.13, 0.5).unwrap();
    for track in Track::of_every_parameter(&desk, &base).unwrap() {
        let is_wrong = |&position: &f64| {
            let moved = base.with([(track.parameter, track.parameter.value_at(position))]);
            let review = moved.and_then(|moved| desk.review(&moved));
            review.ok().map(|review| review.verdict) != track.verdict_at(position)
        };
        // One position for each pixel, of which one at a boundary may fall on its other side.
        let positions = (0..230).map(|pixel| 0.002 + 0.996 * f64::from(pixel) / 229.0);
        let wrong = positions.filter(is_wrong).count();
        assert!(wrong <= 2, "{}: {wrong}", track.parameter);
    }
}

#[test]
fn a_hint_follows_the_set() {
    let desk = paper_desk();
    let of_rho = |beta, ratio, rho| {
        let set = Parameters::two_factor(beta, ratio, rho, 0.5).unwrap();
        hint(
            &desk.benchmarks().parameter_table(&set).unwrap(),
            Parameter::RHO,
        )
        .unwrap()
    };
    assert!(of_rho(1.09, 1.43, 0.13).contains("lowers every swaption"));
    assert!(of_rho(0.05, 3.0, -0.5).contains("raises every swaption"));
    assert!(of_rho(1.0, 0.0, 0.0).contains("hardly"));
}

#[test]
fn the_verdict_changes_across_the_boundary() {
    let desk = paper_desk();
    let base = Parameters::two_factor(1.09, 1.43, 0.13, 0.5).unwrap();
    let [x, y] =
        [Parameter::BETA, Parameter::RATIO].map(|parameter| MapAxis::around(parameter, [&base]));
    let map = desk
        .quotes()
        .distance_map(&base, [x, y], 60, &Default::default())
        .unwrap();
    let boundary = Picture::new(&map, false).acceptable.into_iter();
    let starts: Vec<[f32; 2]> = boundary.map(|[start, _]| start.into()).collect();
    assert!(starts.len() > 100);

    let margin = |[across, down]: [f32; 2]| {
        let beta = x.low + f64::from(across) * (x.high - x.low);
        let ratio = y.high - f64::from(down) * (y.high - y.low);
        let set = base
            .with([(Parameter::BETA, beta), (Parameter::RATIO, ratio)])
            .unwrap();
        let review = desk.review(&set).unwrap();
        // The least move in price that would change whether both sources are out, from the review's own figures.
        let beyond = |point: &ReviewedPoint| {
            let totem = point.model? / point.consensus?;
            let broker = point.broker_model?;
            let above = (totem / 1.01 - 1.0).min(broker / point.offer? - 1.0);
            let below = (1.0 - totem / 0.99).min(1.0 - broker / point.bid?);
            Some(above.max(below))
        };
        review
            .points
            .iter()
            .filter_map(beyond)
            .fold(f64::MIN, f64::max)
    };
    for start in starts.iter().step_by(25) {
        assert!(margin(*start).abs() < 2e-3, "{start:?}: {}", margin(*start));
    }
}
