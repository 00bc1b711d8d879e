//! The bench's top row: the verdict, and the book's value, IPV and hedges against the set in force.

use curvesmith_base::{Error, Result};
use curvesmith_desk::report::views::ipv;
use curvesmith_desk::report::{Cell, Format, Role, money};
use curvesmith_desk::{BookValue, IpvMove, Move};
use curvesmith_market::calendar::Root;
use egui::Ui;

use super::effects::Effects;
use crate::job::Latest;
use crate::scene::Scene;
use crate::widgets;
use crate::widgets::Headline;

fn change_from(scene: &Scene, change: Option<f64>) -> String {
    match scene.desk.in_force().zip(change) {
        Some((set, change)) if change.abs() < 0.5 => format!("as under {}", set.id),
        Some((set, change)) => format!("{} from {}", Format::signed_amount(change), set.id),
        None => "no set is in force".to_owned(),
    }
}

fn absent(name: &str, error: Option<&Error>) -> Headline {
    let headline = match error {
        Some(error) => Headline::new(name, "None").detailed(widgets::sentence(error)),
        None => Headline::new(name, "…").detailed("working it out"),
    };
    headline.colored(Role::Approved)
}

fn verdict(scene: &Scene) -> Headline {
    let Some(review) = scene.reviewed() else {
        return absent(
            "Verdict",
            scene
                .review
                .as_ref()
                .and_then(|review| review.as_ref().err()),
        );
    };
    let detail = match scene.desk.in_force().zip(scene.approved_review.as_ref()) {
        Some((set, approved)) if approved.verdict == review.verdict => {
            format!("as under {}", set.id)
        }
        Some((set, approved)) => format!("{} under {}", approved.verdict, set.id),
        None => "no set is in force".to_owned(),
    };
    Headline::new("Verdict", review.verdict)
        .detailed(detail)
        .colored(Role::Verdict(review.verdict))
}

fn value(scene: &Scene, book: &BookValue) -> Headline {
    let name = match book.left_out {
        Some(_) => "Book value, with deals left out",
        None => "Book value",
    };
    Headline::new(name, money(book.currency, book.value))
        .detailed(change_from(scene, book.change))
        .colored(book.left_out.as_ref().map(|_| Role::ALERT))
}

fn verification(scene: &Scene, moved: &IpvMove) -> Headline {
    let now = &moved.current;
    let name = format!("IPV on {}, {} covered", now.date, ipv::share(now.coverage));
    let change = moved
        .approved
        .as_ref()
        .map(|approved| now.ipv - approved.ipv);
    let alarm = match ipv::status(now.status) {
        Cell::Alert(words) => Some(words),
        _ => None,
    };
    let lead = alarm
        .as_ref()
        .map_or(String::new(), |words| format!("{words}; "));
    Headline::new(name, money(now.currency, now.ipv))
        .detailed(format!("{lead}{}", change_from(scene, change)))
        .colored(alarm.map(|_| Role::ALERT))
}

fn hedges(root: Root, moved: &Move) -> Headline {
    let has_lots = moved.current.has_lots(root);
    let size = |lots: f64, volume: f64| match has_lots {
        true => format!("{} lots", Format::Change(1).show(lots)),
        false => Format::signed_amount(volume),
    };
    let Some(trades) = moved.hedges() else {
        let risk = &moved.current;
        let vega = money(risk.currency, risk.vega.total_of(root));
        let delta = size(risk.delta_lots.total_of(root), risk.delta.total_of(root));
        return Headline::new("Net delta", delta).detailed(format!("and {vega} of vega"));
    };
    let futures = size(
        trades.delta_lots.total_of(root),
        trades.delta.total_of(root),
    );
    let vega = money(trades.currency, trades.vega.total_of(root));
    Headline::new("Net futures to buy for the move", futures)
        .detailed(format!("and {vega} of vega"))
}

fn figure<T>(ui: &mut Ui, name: &str, latest: &Latest<T>, headline: impl FnOnce(&T) -> Headline) {
    let headline = match latest.result.as_ref().map(Result::as_ref) {
        Some(Ok(found)) => headline(found),
        Some(Err(error)) => absent(name, Some(error)),
        None => absent(name, None),
    };
    latest.dimmed(ui, |ui| headline.show(ui));
}

pub fn show(ui: &mut Ui, scene: &Scene, effects: &Effects) {
    let figures = |ui: &mut Ui| {
        ui.columns_const(|[first, second, third, fourth]| {
            verdict(scene).show(first);
            figure(second, "Book value", &scene.value, |book| {
                value(scene, book)
            });
            figure(third, "IPV", &effects.ipv, |moved| {
                verification(scene, moved)
            });
            figure(fourth, "Hedges", &effects.risk, |moved| {
                hedges(scene.desk.root(), moved)
            });
        });
    };
    widgets::apart(ui, |ui| {
        ui.set_width(ui.available_width() - widgets::SCROLL_BAR);
        widgets::card(ui, figures);
    });
}
