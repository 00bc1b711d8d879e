//! The top bar, the status bar, and what their menus and the shortcuts do.

use curvesmith_base::{Warnings, counted};
use curvesmith_desk::MonthEndResults;
use curvesmith_desk::report::{Report, ReportFormat, Role};
use egui::{Align, Button, ComboBox, Context, Layout, RichText, Ui};

use super::action::{Action, maker};
use super::opened::Opened;
use super::scene::Scene;
use super::{App, glossary, theme, widgets};
use crate::preferences::apply_zoom;
use crate::recent::workspace_list;
use crate::shortcuts::Shortcut;

/// In characters, of a workspace's name in the top bar.
const MAX_NAME: usize = 28;

impl Shortcut {
    pub fn pressed(ctx: &Context) -> Option<Self> {
        Self::all()
            .into_iter()
            .find(|(_, keys, _)| ctx.input_mut(|input| input.consume_shortcut(keys)))
            .map(|found| found.0)
    }

    pub fn apply(self, app: &mut App, ctx: &Context) {
        let workings = app.workings();
        match self {
            Self::Open => crate::file_dialog::pick(ctx, false),
            Self::Undo | Self::Redo => {
                if let Some(workings) = workings {
                    workings.draft.step(self == Self::Redo);
                }
            }
            Self::Reset => {
                if let Some(workings) = workings {
                    workings.draft.values = workings.desk.starting_parameters().into();
                }
            }
            Self::Propose => {
                if workings.is_some() {
                    Action::Propose.send(ctx);
                }
            }
            Self::Theme => app.preferences.dark = Some(ctx.theme() != egui::Theme::Dark),
            Self::Present => app.preferences.presenting ^= true,
            Self::Help => app.dialogs.help(),
            Self::Tab(tab) => app.preferences.tab = tab,
        }
        if self == Self::Present {
            apply_zoom(ctx, &app.preferences);
        }
    }

    fn menu_item(self, ui: &mut Ui, app: &mut App) {
        let Some((_, keys, what)) = Self::all().into_iter().find(|entry| entry.0 == self) else {
            return;
        };
        if ui
            .add(Button::new(what).shortcut_text(ui.ctx().format_shortcut(&keys)))
            .clicked()
        {
            self.apply(app, ui.ctx());
        }
    }
}

fn pickers(ui: &mut Ui, opened: &Opened, scene: &Scene) {
    let desk = &scene.desk;
    let data = &opened.workspace.data;
    let commodities = ComboBox::from_id_salt("commodity")
        .selected_text(desk.root().as_str())
        .width(52.0)
        .show_ui(ui, |ui| {
            for root in data.roots() {
                let name = data
                    .catalogue
                    .of(root)
                    .map(|commodity| format!("{root}  {}", commodity.spec.name))
                    .unwrap_or_default();
                if ui.selectable_label(root == desk.root(), name).clicked() {
                    Action::View {
                        root,
                        date: opened.date,
                    }
                    .send(ui.ctx());
                }
            }
        });
    widgets::named(&commodities.response, "Commodity").on_hover_text(desk.subject().name());
    let dates = ComboBox::from_id_salt("date")
        .selected_text(desk.date().to_string())
        .height(380.0)
        .show_ui(ui, |ui| {
            let marked = data
                .mark_dates(desk.root())
                .rev()
                .take(400)
                .map(|date| (Some(date), date.to_string()));
            for (date, name) in [(None, "Latest".to_owned())].into_iter().chain(marked) {
                if ui.selectable_label(date == opened.date, name).clicked() {
                    Action::View {
                        root: desk.root(),
                        date,
                    }
                    .send(ui.ctx());
                }
            }
        });
    widgets::named(&dates.response, "Valuation date")
        .on_hover_text("The valuation date. Prices use the latest marks on or before it, and the set then in force.");
}

fn standing(ui: &mut Ui, scene: &Scene) {
    let desk = &scene.desk;
    match desk.in_force() {
        Some(set) => ui
            .label(format!("{} in force", set.id))
            .on_hover_text(set.parameters().to_string()),
        None => ui
            .colored_label(ui.visuals().warn_fg_color, "No set in force")
            .on_hover_text("Propose the sliders' values, and have someone else approve them."),
    };
    match &scene.review {
        Some(Ok(review)) => {
            let whose = if scene.approved() == Some(&scene.parameters) {
                "Verdict"
            } else {
                "Sliders' verdict"
            };
            widgets::pill(
                ui,
                &format!("{whose}: {}", review.verdict),
                Role::Verdict(review.verdict),
            )
            .on_hover_text(glossary::explain("Verdict").unwrap_or_default())
        }
        Some(Err(error)) => {
            widgets::pill(ui, "No verdict", Role::Approved).on_hover_text(widgets::sentence(error))
        }
        None => ui.spinner(),
    };
    if let Ok(listed) = &scene.listed
        && listed.fit.alarm
    {
        let text = format!("Listed: {:.0}% off", 100.0 * listed.fit.rms);
        widgets::pill(ui, &text, Role::ALERT).on_hover_text(format!(
            "{} See Quotes, Listed spreads.",
            listed.fit.summary()
        ));
    }
}

fn edit_count(ui: &mut Ui, scene: &Scene) {
    let Some(first) = scene.edits.rows().first() else {
        return;
    };
    let count = counted(scene.edits.rows().len(), "edit");
    let unused: Vec<_> = scene
        .desk
        .editing()
        .uses()
        .filter(|made| made.fault.is_some())
        .collect();
    let pill = match unused.len() {
        0 => widgets::pill(ui, &count, Role::Edited),
        some => widgets::pill(ui, &format!("{count}, {some} not used"), Role::ALERT),
    };
    let hint = "The workspace has rows that differ from their files. Click to see them.";
    if pill
        .interact(egui::Sense::click())
        .on_hover_text(hint)
        .clicked()
    {
        Action::ShowEdits(unused.first().map_or(first.kind, |made| made.edit.kind)).send(ui.ctx());
    }
}

fn report_menu(ui: &mut Ui, scene: &Scene) {
    for (label, extension) in [("HTML report…", "html"), ("Excel report…", "xlsx")] {
        if ui.button(label).clicked() {
            let name = format!("{}-{}.{extension}", scene.desk.root(), scene.desk.date());
            let scene = scene.clone();
            let make = move |path: &_, progress: &_| {
                let results = MonthEndResults::new(
                    &scene.desk,
                    &scene.marking,
                    Warnings::default(),
                    progress,
                )?;
                Report::new(&results).render(ReportFormat::of(path)?)
            };
            Action::Save {
                name,
                make: maker(make),
            }
            .send(ui.ctx());
        }
    }
}

/// What is open, and how it stands.
fn subject(ui: &mut Ui, app: &mut App, scene: Option<&Scene>) {
    if !app.preferences.presenting {
        ui.label(
            RichText::new("Curvesmith")
                .font(theme::bold_font(15.0))
                .color(theme::colors(ui).accent),
        );
    }
    let mut name = app
        .opened
        .as_ref()
        .map_or("No workspace".to_owned(), |opened| opened.workspace.name());
    if name.chars().count() > MAX_NAME {
        name = name.chars().take(MAX_NAME - 1).chain(['…']).collect();
    }
    ui.menu_button(theme::bold(name), |ui| {
        if ui.button("New workspace").clicked() {
            Action::NewWorkspace.send(ui.ctx());
        }
        if ui.button("Open a workspace…").clicked() {
            crate::file_dialog::pick(ui.ctx(), true);
        }
        Shortcut::Open.menu_item(ui, app);
        ui.separator();
        workspace_list(ui, &app.preferences);
    });
    if let Some((opened, scene)) = app.opened.as_ref().zip(scene) {
        pickers(ui, opened, scene);
        standing(ui, scene);
        edit_count(ui, scene);
        if opened.workspace.inputs.iter().any(|input| input.synthetic) {
            widgets::pill(ui, "Synthetic data", Role::History)
                .on_hover_text("Some of this workspace is made up. The Data tab says which files.");
        }
    }
}

/// From right to left.
fn menus(ui: &mut Ui, app: &mut App, scene: Option<&Scene>) {
    ui.menu_button("Help", |ui| {
        if ui.button("Guided tour of the demo").clicked() {
            app.tour.start();
        }
        Shortcut::Help.menu_item(ui, app);
        widgets::note(ui, concat!("Curvesmith ", env!("CARGO_PKG_VERSION")));
    });
    ui.menu_button("View", |ui| {
        [Shortcut::Theme, Shortcut::Present].map(|shortcut| shortcut.menu_item(ui, app))
    });
    if let Some(scene) = scene {
        ui.menu_button("Report", |ui| report_menu(ui, scene));
    }
}

impl App {
    pub(crate) fn top_bar(&mut self, ui: &mut Ui, scene: Option<&Scene>) {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            menus(ui, self, scene);
            // In a narrow window the rest scrolls, and so never lies under the menus.
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                egui::ScrollArea::horizontal()
                    .scroll_bar_visibility(egui::scroll_area::ScrollBarVisibility::AlwaysHidden)
                    .show(ui, |ui| subject(ui, self, scene));
            });
        });
    }

    pub(crate) fn status_bar(&mut self, ui: &mut Ui) {
        let is_busy = self.is_busy(ui.ctx());
        ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if self.notice.is_some() && ui.small_button("Dismiss").clicked() {
                self.notice = None;
            }
            if is_busy {
                widgets::note(ui, "Working…");
            }
            ui.with_layout(Layout::left_to_right(Align::Center).with_main_wrap(true), |ui| match &self.notice {
                Some(Ok(message)) => { ui.label(message); }
                Some(Err(error)) => { ui.colored_label(ui.visuals().error_fg_color, widgets::sentence(error)); }
                None if !super::display::takes_dropped_files() => widgets::note(ui, "Ctrl+O opens files. F1 lists the shortcuts and terms."),
                None => {
                    widgets::note(ui, "Drop files or a folder anywhere to open them. F1 lists the shortcuts and terms.")
                }
            });
        });
    });
    }
}
