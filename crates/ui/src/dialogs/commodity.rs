//! Adding a commodity, with its expiries in view.

use curvesmith_base::{Error, Result, ensure, missing};
use curvesmith_desk::report::views::data;
use curvesmith_market::calendar::{
    Catalogue, Commodity, DateRule, Fixing, Month, Specification, Volume,
};
use egui::Ui;

use crate::action::Action;
use crate::opened::Opened;
use crate::{theme, widgets};

/// The ways of giving a date that have fields. Any other rule can be copied from a commodity that has it.
fn templates(is_option: bool) -> Vec<(&'static str, DateRule)> {
    let mut templates = vec![
        (
            "from a month's end",
            DateRule::FromMonthEnd { month: -1, nth: 3 },
        ),
        (
            "before a day",
            DateRule::DaysBefore {
                month: -1,
                day: 25,
                days: 3,
            },
        ),
        (
            "on a weekday",
            DateRule::NthWeekday {
                month: -1,
                weekday: 5,
                nth: 3,
            },
        ),
    ];
    if is_option {
        templates.insert(0, ("before the last trade", DateRule::BeforeLastTrade(3)));
    }
    templates
}

fn small_number<T: Copy + Into<i32> + TryFrom<i32>>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    range: std::ops::RangeInclusive<i32>,
) {
    if let Some(new) = widgets::whole_field(ui, name, (*value).into(), range, true)
        .and_then(|new| T::try_from(new).ok())
    {
        *value = new;
    }
}

fn rule_fields(ui: &mut Ui, title: &str, rule: &mut DateRule, is_option: bool) {
    const OFFSET: &str = "Months from delivery";
    ui.push_id(title, |ui| {
        ui.horizontal_wrapped(|ui| {
            ui.label(theme::bold(title));
            for (name, template) in templates(is_option) {
                let is_chosen = std::mem::discriminant(rule) == std::mem::discriminant(&template);
                if ui.selectable_label(is_chosen, name).clicked() && !is_chosen {
                    *rule = template;
                }
            }
        });
        ui.horizontal_wrapped(|ui| match rule {
            DateRule::BeforeLastTrade(days) => {
                small_number(ui, "Business days before", days, 0..=40)
            }
            DateRule::FromMonthEnd { month, nth } => {
                small_number(ui, "Business day from the end", nth, 1..=20);
                small_number(ui, OFFSET, month, -6..=1);
            }
            DateRule::DaysBefore { month, day, days } => {
                small_number(ui, "Business days before", days, 1..=40);
                small_number(ui, "Day", day, 1..=28);
                small_number(ui, OFFSET, month, -6..=1);
            }
            DateRule::NthWeekday {
                month,
                weekday,
                nth,
            } => {
                small_number(ui, "Week", nth, 1..=4);
                widgets::choice(ui, weekday, (1..).zip(["Mon", "Tue", "Wed", "Thu", "Fri"]));
                small_number(ui, OFFSET, month, -6..=1);
            }
            _ => widgets::note(ui, "The rule of the commodity that it starts from."),
        });
    });
}

pub struct NewCommodity {
    /// With the typed fields below not yet applied.
    spec: Specification,
    start: String,
    root: String,
    currency: String,
    months: String,
    failure: Option<Error>,
}

impl NewCommodity {
    /// It takes over the rules of a known commodity, but none of the names by which files would mean that one.
    pub fn like(commodity: &Commodity) -> Self {
        let known = &commodity.spec;
        Self {
            spec: Specification {
                name: String::new(),
                aliases: Vec::new(),
                nearby_names: Vec::new(),
                report_words: Vec::new(),
                report_code: None,
                ice_code: None,
                listed_options: Vec::new(),
                listed_spreads: Vec::new(),
                exercise_months: None,
                overrides: Default::default(),
                ..known.clone()
            },
            start: known.root.to_string(),
            root: String::new(),
            currency: known.currency.to_string(),
            months: known.months.to_string(),
            failure: None,
        }
    }

    fn commodity(&self, catalogue: &Catalogue) -> Result<Commodity> {
        if self.root.trim().is_empty() || self.spec.name.trim().is_empty() {
            return Err(missing!("give it a root and a name to see its expiries"));
        }
        ensure!(
            catalogue.find(self.root.trim()).is_none(),
            "{} is already a commodity's name; choose another root",
            self.root
        );
        catalogue.commodity_of(Specification {
            root: self.root.trim().parse()?,
            currency: self.currency.trim().parse()?,
            months: self.months.parse()?,
            ..self.spec.clone()
        })
    }

    fn fields(&mut self, ui: &mut Ui, catalogue: &Catalogue) {
        ui.horizontal_wrapped(|ui| {
            widgets::label(ui, "Start from", 0.0);
            let roots = catalogue
                .iter()
                .map(|known| (known.root().to_string(), known.root().to_string()));
            if widgets::choice(ui, &mut self.start, roots)
                && let Some(known) = catalogue.find(&self.start)
            {
                let mut fresh = Self::like(known);
                fresh.root = std::mem::take(&mut self.root);
                fresh.spec.name = std::mem::take(&mut self.spec.name);
                *self = fresh;
            }
        });
        let spec = &mut self.spec;
        ui.horizontal_wrapped(|ui| {
            widgets::text_field(ui, "Root", &mut self.root, "NBP", 55.0);
            widgets::text_field(ui, "Name", &mut spec.name, "UK gas", 150.0);
            widgets::text_field(ui, "Unit", &mut spec.unit, "p/therm", 85.0);
            widgets::text_field(ui, "Currency", &mut self.currency, "GBP", 42.0);
            ui.checkbox(&mut spec.cents, "In cents");
            ui.checkbox(&mut spec.seasonal, "Seasonal");
        });
        ui.horizontal_wrapped(|ui| {
            widgets::text_field(ui, "Listed months", &mut self.months, "HKNUZ", 125.0);
            spec.lot = widgets::optional_number(ui, "Lot", spec.lot).unwrap_or(spec.lot);
            widgets::label(ui, "Volume", 0.0);
            widgets::choice(
                ui,
                &mut spec.volume,
                [Volume::Monthly, Volume::Daily, Volume::Hourly]
                    .map(|volume| (volume, volume.name())),
            );
        });
        ui.horizontal_wrapped(|ui| {
            widgets::label(ui, "Holidays", 0.0);
            if widgets::choice(
                ui,
                &mut spec.calendar,
                catalogue.calendar_names().map(|name| (name.clone(), name)),
            ) {
                spec.expiry_calendar = None;
            }
        });
        ui.horizontal_wrapped(|ui| {
            widgets::label(ui, "A swap fixes on", 0.0);
            let fixings = [
                (
                    Fixing::Prompt {
                        through_last_day: true,
                    },
                    "nearby 1 each day",
                ),
                (
                    Fixing::Prompt {
                        through_last_day: false,
                    },
                    "the same, rolling a day early",
                ),
                (Fixing::LastDay, "each contract's last day"),
                (Fixing::Index, "the index that its future settles on"),
            ];
            widgets::choice(ui, &mut spec.fixing, fixings);
        });
        rule_fields(ui, "Last trade", &mut spec.last_trade, false);
        rule_fields(ui, "Option expiry", &mut spec.option_expiry, true);
    }

    /// `first` is the first delivery month to show. Returns whether the dialog is done.
    pub fn show(&mut self, ui: &mut Ui, opened: &Opened, first: Month) -> bool {
        let catalogue = &opened.workspace.data.catalogue;
        ui.heading("Add a commodity");
        let mut commodity = None;
        super::body::body(ui, 150.0, |ui| {
            self.fields(ui, catalogue);
            match self.commodity(catalogue) {
                Ok(found) => {
                    widgets::table_rows(
                        ui,
                        &data::expiries(&found, first, first.plus(23)),
                        6,
                        None,
                    );
                    commodity = Some(found);
                }
                Err(error) => widgets::problem(ui, &error),
            }
        });
        if let Some(error) = &self.failure {
            widgets::problem(ui, error);
        }
        let buttons = ui.horizontal(|ui| {
            let is_kept = ui
                .add_enabled(
                    commodity.is_some(),
                    widgets::primary(ui, "Keep the commodity"),
                )
                .clicked();
            if let Some(commodity) = commodity.filter(|_| is_kept) {
                self.failure = opened.workspace.add_commodity(&commodity.spec).err();
                if self.failure.is_none() {
                    Action::Refresh(opened.folder.clone()).send(ui.ctx());
                    Action::Tell(Ok(format!(
                        "{} is kept in commodities.ron.",
                        commodity.root()
                    )))
                    .send(ui.ctx());
                    return true;
                }
            }
            ui.button("Cancel").clicked()
        });
        buttons.inner
    }
}
