//! Controls. Those that return an `Option` report a value only once the user has finished giving it.

use std::ops::RangeInclusive;

use curvesmith_import::{Field, TypedRow, parse_date};
use curvesmith_market::calendar::Date;
use egui::{DragValue, Response, TextEdit, Ui};

use super::{named, remember};
use crate::action::Action;
use crate::glossary;

/// In a row that wraps, starts a new line unless a label and controls of `width` fit on this one.
pub fn keep_together(ui: &mut Ui, label: &str, width: f32) {
    if ui.layout().main_wrap()
        && ui.available_size_before_wrap().x < width + 7.5 * label.len() as f32 + 12.0
        && ui.cursor().left() > ui.max_rect().left()
    {
        ui.end_row();
    }
}

/// A control's label, with its meaning as a tooltip. It moves to the next line together with a control of `width`.
pub fn label(ui: &mut Ui, text: &str, width: f32) {
    keep_together(ui, text, width);
    let response = ui.add(egui::Label::new(egui::RichText::new(text).weak()).extend());
    if let Some(meaning) = glossary::explain(text) {
        response.clone().on_hover_text(meaning);
    }
}

pub fn text_field(ui: &mut Ui, name: &str, text: &mut String, hint: &str, width: f32) -> Response {
    label(ui, name, width);
    named(
        &ui.add_sized(
            [width, 22.0],
            TextEdit::singleline(text)
                .hint_text(hint)
                .align(egui::Align2::LEFT_CENTER),
        ),
        name,
    )
}

/// Shows `current` until it is edited, and returns the text on leaving the field if it has changed.
fn entered_text(ui: &mut Ui, name: &str, current: &str, hint: &str, width: f32) -> Option<String> {
    let id = ui.scope_id().with(("entered", name));
    let mut text = ui
        .data(|data| data.get_temp::<String>(id))
        .unwrap_or_else(|| current.to_owned());
    let response = text_field(ui, name, &mut text, hint, width);
    remember(ui, id, response.has_focus().then(|| text.clone()));
    (response.lost_focus() && text != current).then(|| text.trim().to_owned())
}

/// A field that may be empty. Text that cannot be read is reported in the status bar.
fn optional<T: ToString>(
    ui: &mut Ui,
    name: &str,
    value: Option<T>,
    hint: &str,
    parse: impl FnOnce(&str) -> curvesmith_base::Result<T>,
) -> Option<Option<T>> {
    let text = entered_text(
        ui,
        name,
        &value.map(|value| value.to_string()).unwrap_or_default(),
        hint,
        98.0,
    )?;
    (!text.is_empty())
        .then(|| parse(&text))
        .transpose()
        .map_err(|error| Action::Tell(Err(error)).send(ui.ctx()))
        .ok()
}

pub fn date_field(ui: &mut Ui, name: &str, date: Option<Date>, hint: &str) -> Option<Option<Date>> {
    optional(ui, name, date, hint, parse_date)
}

/// A number in which a comma can only be the decimal mark.
pub fn decimal(text: &str) -> Option<f64> {
    let number = text
        .trim()
        .replace(',', ".")
        .replace('−', "-")
        .parse::<f64>();
    number.ok().filter(|number| number.is_finite())
}

/// A number that may be in groups of three, as `250,000` is.
fn grouped(text: &str) -> Option<f64> {
    let mut groups = text.trim().split(',').skip(1);
    let is_grouped = groups.all(|group| {
        group
            .split('.')
            .next()
            .is_some_and(|digits| digits.len() == 3)
    });
    decimal(&text.replace(',', if is_grouped { "" } else { "." }))
}

/// An amount above zero, or none.
pub fn optional_number(ui: &mut Ui, name: &str, value: Option<f64>) -> Option<Option<f64>> {
    let parse = |text: &str| grouped(text).filter(|&amount| amount > 0.0);
    optional(ui, name, value, "none", |text| {
        parse(text).ok_or_else(|| {
            curvesmith_base::invalid!(
                "{name}: `{text}` is not an amount above zero; write it like 250000"
            )
        })
    })
}

/// With `is_live`, every step of a drag is reported.
pub fn number_field(
    ui: &mut Ui,
    name: &str,
    value: f64,
    range: RangeInclusive<f64>,
    (decimals, suffix): (usize, &str),
    is_live: bool,
) -> Option<f64> {
    label(ui, name, 56.0);
    let id = ui.scope_id().with(("number", name));
    let mut shown = ui.data(|data| data.get_temp::<f64>(id)).unwrap_or(value);
    let speed = (0.2 * 0.1f64.powi(decimals as i32)).max(0.004 * value.abs());
    let field = DragValue::new(&mut shown)
        .range(range)
        .clamp_existing_to_range(false)
        .speed(speed)
        .fixed_decimals(decimals)
        .suffix(suffix)
        .custom_parser(if decimals == 0 { grouped } else { decimal })
        .update_while_editing(false);
    let is_dragged = named(&ui.add(field), name).dragged();
    remember(ui, id, is_dragged.then_some(shown));
    Some(shown).filter(|&shown| shown != value && (is_live || !is_dragged))
}

pub fn whole_field(
    ui: &mut Ui,
    name: &str,
    value: i32,
    range: RangeInclusive<i32>,
    is_live: bool,
) -> Option<i32> {
    let range = f64::from(*range.start())..=f64::from(*range.end());
    number_field(ui, name, value.into(), range, (0, ""), is_live).map(|new| new.round() as i32)
}

/// Two nearbys, kept at least `gap` apart.
pub fn nearby_fields(
    ui: &mut Ui,
    names: [&str; 2],
    (first, last): (i32, i32),
    gap: i32,
    is_live: bool,
) -> Option<(i32, i32)> {
    let new_first = whole_field(ui, names[0], first, 1..=last - gap, is_live);
    let new_last = whole_field(ui, names[1], last, first + gap..=120, is_live);
    new_first
        .or(new_last)
        .map(|_| (new_first.unwrap_or(first), new_last.unwrap_or(last)))
}

/// A row of mutually exclusive buttons. Returns whether the choice changed.
pub fn choice<T: PartialEq + Clone>(
    ui: &mut Ui,
    current: &mut T,
    options: impl IntoIterator<Item = (T, impl Into<egui::WidgetText>)>,
) -> bool {
    let before = current.clone();
    let spacing = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 2.0);
    for (option, name) in options {
        if ui
            .add(
                egui::Button::selectable(option == before, name.into())
                    .wrap_mode(egui::TextWrapMode::Extend),
            )
            .clicked()
        {
            *current = option;
        }
    }
    ui.spacing_mut().item_spacing.x = spacing;
    ui.add_space(spacing);
    *current != before
}

/// A field for each of `fields`, given its label, its hint and its width. A hint with `|` in it is a list of choices.
pub fn typed_row(ui: &mut Ui, row: &mut TypedRow, fields: &[(Field, &str, &str, f32)]) {
    for &(field, name, hint, width) in fields {
        let text = row.0.entry(field).or_default();
        if !hint.contains('|') {
            text_field(ui, name, text, hint, width);
            continue;
        }
        if text.is_empty() {
            text.push_str(hint.split('|').next().unwrap_or_default());
        }
        label(ui, name, width);
        let list = egui::ComboBox::from_id_salt(name)
            .selected_text(text.as_str())
            .width(width)
            .show_ui(ui, |ui| {
                for option in hint.split('|') {
                    ui.selectable_value(text, option.to_owned(), option);
                }
            });
        named(&list.response, name);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comma_is_a_decimal_mark_except_in_a_large_whole_number() {
        assert_eq!(
            ["0,5", "1,090", "-0.2", "x"].map(decimal),
            [Some(0.5), Some(1.09), Some(-0.2), None]
        );
        assert_eq!(
            ["250,000", "2,5", "1,000.5"].map(grouped),
            [Some(250e3), Some(2.5), Some(1000.5)]
        );
    }
}
