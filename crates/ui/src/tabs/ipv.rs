//! The IPV tab: valuation control's month-end.

use curvesmith_base::{Progress, Result, Warnings, counted};
use curvesmith_calibrate::review::{Check, Ipv};
use curvesmith_desk::report::views::ipv::Breaches;
use curvesmith_desk::report::views::{ipv, ladders};
use curvesmith_desk::report::{Chart, Role, Table, money};
use curvesmith_desk::{IpvStudy, Settings};
use curvesmith_engine::{Period, Pricer};
use curvesmith_market::calendar::Date;
use egui::Ui;

use super::closing::ClosingView;
use super::page::Page;
use super::prudence::PrudenceView;
use crate::action::Action;
use crate::job::Job;
use crate::preferences::Preferences;
use crate::scene::{Key, Scene};
use crate::view::IpvView;
use crate::widgets::Headline;
use crate::{pin_plots, widgets};

const CHART_HEIGHT: f32 = 170.0;

/// What is too long to make every frame.
struct MonthEndPage {
    headlines: [Headline; 4],
    chart: Chart,
    tenors: Table,
    books: Table,
    points: Table,
    deals: Table,
}

struct Verified {
    study: IpvStudy,
    /// One for each of its dates.
    pages: Vec<MonthEndPage>,
}

#[derive(Default)]
pub struct IpvTab {
    at_sliders: bool,
    date: Option<Date>,
    /// The ids of the ledger's sets that are shown beside the equivalent ones.
    compared: Vec<String>,
    pricer: Pricer,
    study: Job<(Key, Vec<String>, Pricer), Verified>,
    prudence: PrudenceView,
    closing: ClosingView,
    vega: Job<Key, Page>,
}

fn headlines(found: &Ipv, marked_with: &str) -> [Headline; 4] {
    let Breaches {
        deals,
        tenors,
        books,
    } = Breaches::of(found);
    let breaches = deals + tenors + books;
    let counts = found.counts;
    let has_gap = matches!(found.status, Check::PartlyCovered | Check::NotCovered);
    let lean = if found.ipv < 0.0 {
        "aggressively"
    } else {
        "conservatively"
    };
    let is_alert = has_gap || found.status == Check::Breach;
    [
        Headline::new(
            format!("IPV on {}", found.date),
            money(found.currency, found.ipv),
        )
        .detailed(format!("marked {lean}, with {marked_with}")),
        Headline::new("Against the book's threshold", ipv::status(found.status))
            .colored(is_alert.then_some(Role::ALERT)),
        Headline::new("Value covered", ipv::share(found.coverage))
            .detailed(format!(
                "{} of {} deals, and {} of the vega",
                counts.covered_deals,
                counts.covered_deals + counts.uncovered_deals,
                ipv::share(found.vega_coverage)
            ))
            .colored(has_gap.then_some(Role::ALERT)),
        Headline::new("Other breaches", breaches)
            .detailed(format!(
                "{}, {} and {}",
                counted(deals, "deal"),
                counted(tenors, "tenor"),
                counted(books, "book")
            ))
            .colored((breaches > 0).then_some(Role::ALERT)),
    ]
}

impl MonthEndPage {
    fn new(scene: &Scene, found: &Ipv, marked_with: &str) -> Self {
        Self {
            headlines: headlines(found, marked_with),
            chart: ipv::tenor_chart(scene.subject(), found, None),
            tenors: ipv::tenors(found),
            books: ipv::books(found),
            points: ipv::points(found),
            deals: ipv::deals(found),
        }
    }

    fn show(&self, ui: &mut Ui, warnings: &Warnings) {
        widgets::headlines(ui, &self.headlines);
        widgets::pair(
            ui,
            |ui| widgets::chart(ui, &self.chart, CHART_HEIGHT),
            |ui| _ = widgets::table_rows(ui, &self.tenors, 6, None),
        );
        widgets::table(ui, &self.deals);
        widgets::table_pair(ui, [&self.books, &self.points]);
        widgets::warnings(ui, warnings);
    }
}

/// The month-end that is chosen, or else the latest.
fn place_of(study: &IpvStudy, date: Option<Date>) -> usize {
    let chosen = study.dates.iter().position(|ipv| Some(ipv.date) == date);
    chosen.unwrap_or(study.dates.len() - 1)
}

fn over_time(scene: &Scene, study: &IpvStudy) -> Page {
    let charts = [
        ipv::sets_chart(scene.subject(), study),
        ipv::changes_chart(scene.subject(), study),
    ];
    let tables = [
        ipv::month_ends(study),
        ipv::changes(study),
        ipv::sets(study),
    ];
    let charts = charts.into_iter().filter(|_| study.dates.len() > 1);
    Page {
        warnings: study.warnings.clone(),
        ..Page::new(charts, tables.into_iter().filter(|table| table.len > 0))
    }
}

fn vega_page(scene: &Scene, progress: &Progress) -> Result<Page> {
    scene.desk.require_deals()?;
    let used = scene.desk.control(&scene.marking).swaption_vega(progress)?;
    let vega = scene.desk.risk(&scene.marking)?.vega(progress)?;
    let chart = ladders::chart(
        scene.desk.root(),
        "The whole book's vega by quarter",
        &format!("{} a vol point", scene.desk.book().currency().sign()),
        Period::Quarter,
        &[("Vega".to_owned(), Role::Model, &vega)],
    );
    Ok(Page::new([chart], [ipv::vega_limit(used)]).of_book(scene))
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
        Action::configure(move |config| {
            config.settings.ipv = rules;
            config.settings.swaption_vega_limit = limit;
        })
        .send(ui.ctx());
    }
}

impl IpvTab {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: IpvView,
        scene: &Scene,
        preferences: &mut Preferences,
    ) {
        match view {
            IpvView::MonthEnd | IpvView::OverTime => self.verify(ui, scene, view),
            IpvView::Uncertainty => self.prudence.show(ui, scene),
            IpvView::Close => {
                let date = widgets::controls(ui, |ui| {
                    super::page::pricer_choice(ui, &mut self.pricer);
                    self.date_choice(ui, scene)
                });
                self.closing.show(ui, scene, date, self.pricer, preferences);
            }
            IpvView::Limits => self.limits(ui, scene),
        }
    }

    fn limits(&mut self, ui: &mut Ui, scene: &Scene) {
        limit_fields(ui, scene.desk.settings());
        pin_plots::compare(ui, scene, "vega", (), |scene, progress| {
            Ok(vega_page(scene, progress)?.charts)
        });
        self.vega
            .show(ui, scene.key(), scene.work(vega_page), |ui, page| {
                widgets::table(ui, &page.tables[0]);
                widgets::charts(ui, &page.charts);
                widgets::warnings(ui, &page.warnings);
            });
    }

    fn controls(&mut self, ui: &mut Ui, scene: &Scene, is_over_time: bool) {
        widgets::label(ui, "Marked with", 0.0);
        widgets::choice(
            ui,
            &mut self.at_sliders,
            [(false, "the set then in force"), (true, "the sliders")],
        );
        super::page::pricer_choice(ui, &mut self.pricer);
        if is_over_time {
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
        self.date_choice(ui, scene);
    }

    /// Returns the month-end that is chosen, or else the latest.
    fn date_choice(&mut self, ui: &mut Ui, scene: &Scene) -> Option<Date> {
        let dates = scene.desk.quotes().month_ends().unwrap_or_default();
        let chosen = self.date.filter(|date| dates.contains(date));
        let shown = chosen.or(dates.last().copied())?;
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
        Some(shown)
    }

    fn verify(&mut self, ui: &mut Ui, scene: &Scene, view: IpvView) {
        let is_over_time = view == IpvView::OverTime;
        widgets::controls(ui, |ui| self.controls(ui, scene, is_over_time));
        // As approved, the sliders play no part, and must not set the whole study running again.
        let marking = match scene.desk.approved_marking() {
            Some(approved) if !self.at_sliders => approved,
            Some(_) | None => scene.marking.clone(),
        };
        let ids = self.compared.clone();
        let pricer = self.pricer;
        let key = (
            (scene.version, marking.calibration().clone()),
            ids.clone(),
            pricer,
        );
        let date = self.date;
        pin_plots::compare(ui, scene, "ipv", (pricer, date), move |scene, progress| {
            let study = scene
                .desk
                .control(&scene.marking_by(pricer))
                .ipv(&[], progress)?;
            let by_tenor =
                ipv::tenor_chart(scene.subject(), &study.dates[place_of(&study, date)], None);
            let mut by_date = ipv::sets_chart(scene.subject(), &study);
            // Its first line is the set's own, and the others are of its equivalents.
            by_date.series.truncate(1);
            Ok([by_tenor, by_date])
        });
        let work = scene.work(move |scene, progress| {
            let study = scene
                .desk
                .control(&marking.clone().by(pricer))
                .ipv(&ids, progress)?;
            let dates = study.dates.iter().zip(&study.marked_with);
            Ok(Verified {
                pages: dates
                    .map(|(found, set)| MonthEndPage::new(scene, found, set))
                    .collect(),
                study,
            })
        });
        self.study
            .show(ui, key, work, |ui, Verified { study, pages }| {
                if is_over_time {
                    Page::show(ui, &over_time(scene, study));
                } else {
                    pages[place_of(study, date)].show(ui, &study.warnings);
                }
            });
    }
}
