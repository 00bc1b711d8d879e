//! The IPV tab: valuation control's month-end.

use egui::Ui;

use super::Page;
use super::view::IpvView;
use crate::calendar::Date;

use crate::Warnings;
use crate::pricing::Method;
use crate::report::views::ipv;
use crate::report::{Chart, Table};
use crate::ui::action::Action;
use crate::ui::job::Job;
use crate::ui::scene::{Key, Scene};
use crate::ui::widgets;
use crate::workspace::{IpvStudy, Settings};

/// The study, and its tables of deals, which are too long to make every frame.
type Verified = (IpvStudy, Vec<Table>);

struct UncertaintyPage {
    table: Table,
    chart: Chart,
    warnings: Warnings,
}

#[derive(Default)]
pub struct IpvTab {
    at_sliders: bool,
    date: Option<Date>,
    /// The ids of the ledger's sets that are shown beside the equivalent ones.
    compared: Vec<String>,
    method: Method,
    study: Job<(Key, Vec<String>, Method), Verified>,
    uncertainty: Job<Key, UncertaintyPage>,
    vega: Job<Key, Page>,
}

fn limit_fields(ui: &mut Ui, current: &Settings) {
    let mut rules = current.ipv;
    let mut limit = current.swaption_vega_limit;
    widgets::controls(ui, |ui| {
        let fields = [
            ("Deal threshold", &mut rules.deal_threshold),
            ("Tenor threshold", &mut rules.tenor_threshold),
            ("Book threshold", &mut rules.book_threshold),
            ("Swaption vega limit", &mut limit),
        ];
        for (name, value) in fields {
            *value = widgets::optional_number(ui, name, *value).unwrap_or(*value);
        }
        let reach = widgets::number_field(
            ui,
            "Extend Totem's strikes by",
            100.0 * rules.quick_delta_reach,
            0.0..=50.0,
            (0, " QD"),
            false,
        );
        rules.quick_delta_reach = reach.map_or(rules.quick_delta_reach, |reach| reach / 100.0);
    });
    if (rules, limit) != (current.ipv, current.swaption_vega_limit) {
        Action::edit(move |config| {
            config.settings.ipv = rules;
            config.settings.swaption_vega_limit = limit;
        })
        .send(ui.ctx());
    }
}

impl IpvTab {
    pub fn show(&mut self, ui: &mut Ui, view: IpvView, scene: &Scene) {
        match view {
            IpvView::MonthEnd | IpvView::OverTime => self.verify(ui, scene, view),
            IpvView::Uncertainty => self.uncertainty(ui, scene),
            IpvView::Limits => self.limits(ui, scene),
        }
    }

    fn uncertainty(&mut self, ui: &mut Ui, scene: &Scene) {
        let work = scene.work(|scene, progress| {
            let found = scene.desk.control(&scene.marking).uncertainty(progress)?;
            Ok(UncertaintyPage {
                table: ipv::uncertainty(&found),
                chart: ipv::uncertainty_chart(scene.subject(), &found),
                warnings: Page::default().of_book(scene).warnings,
            })
        });
        self.uncertainty.show(ui, scene.key(), work, |ui, page| {
            widgets::pair(
                ui,
                |ui| widgets::table(ui, &page.table),
                |ui| widgets::chart(ui, &page.chart, 300.0),
            );
            widgets::warnings(ui, &page.warnings);
        });
    }

    fn limits(&mut self, ui: &mut Ui, scene: &Scene) {
        limit_fields(ui, scene.desk.settings());
        let work = scene.work(|scene, progress| {
            scene.desk.require_deals()?;
            let vega = scene.desk.control(&scene.marking).swaption_vega(progress)?;
            Ok(Page::new([], [ipv::vega_limit(vega)]).of_book(scene))
        });
        self.vega.show(ui, scene.key(), work, Page::show);
    }

    fn controls(&mut self, ui: &mut Ui, scene: &Scene, over_time: bool) {
        widgets::label(ui, "Marked with", 0.0);
        widgets::choice(
            ui,
            &mut self.at_sliders,
            [(false, "the set then in force"), (true, "the sliders")],
        );
        super::pricer_choice(ui, &mut self.method);
        if over_time {
            ui.menu_button(
                format!("Ledger sets shown: {}", self.compared.len()),
                |ui| {
                    for set in scene.desk.approvals().sets().into_iter().rev().take(20) {
                        let mut is_shown = self.compared.contains(&set.id);
                        if ui
                            .checkbox(&mut is_shown, format!("{}  {}", set.id, set.parameters()))
                            .changed()
                        {
                            self.compared.retain(|id| *id != set.id);
                            if is_shown {
                                self.compared.push(set.id.clone());
                            }
                        }
                    }
                },
            );
            return;
        }
        let dates = scene.desk.quotes().month_ends().unwrap_or_default();
        let Some(shown) = self
            .date
            .filter(|date| dates.contains(date))
            .or(dates.last().copied())
        else {
            return;
        };
        widgets::label(ui, "On", 110.0);
        let list = egui::ComboBox::from_id_salt("month-end")
            .selected_text(shown.to_string())
            .height(380.0)
            .show_ui(ui, |ui| {
                for &date in dates.iter().rev() {
                    ui.selectable_value(&mut self.date, Some(date), date.to_string());
                }
            });
        widgets::named(&list.response, "Month-end date");
    }

    fn verify(&mut self, ui: &mut Ui, scene: &Scene, view: IpvView) {
        let over_time = view == IpvView::OverTime;
        widgets::controls(ui, |ui| self.controls(ui, scene, over_time));
        // As approved, the sliders play no part, and must not set the whole study running again.
        let marking = match scene.desk.approved_marking() {
            Some(approved) if !self.at_sliders => approved,
            Some(_) | None => scene.marking.clone(),
        };
        let ids = self.compared.clone();
        let method = self.method;
        let key = (
            (scene.version, marking.calibration().clone()),
            ids.clone(),
            method,
        );
        let work = scene.work(move |Scene { desk, .. }, progress| {
            let study = desk.control(&marking).by(method).ipv(&ids, progress)?;
            let deals = study.dates.iter().map(ipv::deals).collect();
            Ok((study, deals))
        });
        self.study.show(ui, key, work, |ui, (study, deals)| {
            if over_time {
                let charts = [
                    ipv::sets_chart(scene.subject(), study),
                    ipv::changes_chart(scene.subject(), study),
                ]
                .into_iter()
                .filter(|_| study.dates.len() > 1);
                let tables = [
                    ipv::month_ends(study),
                    ipv::changes(study),
                    ipv::sets(study),
                ]
                .into_iter()
                .filter(|table| table.len > 0);
                return Page::show(
                    ui,
                    &Page {
                        warnings: study.warnings.clone(),
                        ..Page::new(charts, tables)
                    },
                );
            }
            let index = study
                .dates
                .iter()
                .position(|ipv| Some(ipv.date) == self.date)
                .unwrap_or(study.dates.len() - 1);
            let month_end = &study.dates[index];
            widgets::table(ui, &ipv::month_ends(study).only_row(index));
            let books_and_points = |ui: &mut Ui| {
                for table in &[ipv::books(month_end), ipv::points(month_end)] {
                    widgets::table(ui, table);
                }
            };
            widgets::pair(
                ui,
                |ui| widgets::table(ui, &ipv::tenors(month_end)),
                books_and_points,
            );
            widgets::table(ui, &deals[index]);
            widgets::warnings(ui, &study.warnings);
        });
    }
}
