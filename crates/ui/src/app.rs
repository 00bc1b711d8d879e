//! The application: its state, the order in which a frame is drawn, and what each action does.

use std::path::PathBuf;
use std::sync::mpsc::Receiver;

use curvesmith_base::Result;
use curvesmith_desk::{Config, is_workspace, unused_folder};
use egui::{Context, Frame, Panel, Ui};

use super::action::{Action, ConfigChange};
use super::dialogs::Dialogs;
use super::job::Job;
use super::opened::{Loaded, Opened, Origin, Request, Workings};
use super::preferences::{Keeper, Preferences};
use super::scene::Shared;
use super::sliders::Sliders;
use super::tabs::Tabs;
use super::tour::Tour;
use super::{theme, widgets};
use crate::shortcuts::Shortcut;
use crate::view::Tab;

/// The whole window.
pub struct App {
    pub(super) home: PathBuf,
    pub(super) preferences: Preferences,
    keeper: Keeper,
    actions: Receiver<Action>,
    pub(super) opened: Option<Opened>,
    /// What is being opened, and a number that tells it from earlier requests.
    request: Option<Request>,
    requests: u64,
    loader: Job<u64, Loaded>,
    /// Actions that would have called off the writing of an edit.
    waiting: Vec<Action>,
    shared: Shared,
    sliders: Sliders,
    tabs: Tabs,
    pub(super) dialogs: Dialogs,
    pub(super) tour: Tour,
    /// The outcome of the last thing done.
    pub(super) notice: Option<Result<String>>,
}

impl App {
    /// `home` is the folder for this user's preferences, demo and new workspaces.
    pub fn new(ctx: &Context, home: PathBuf, workspace: Option<PathBuf>) -> Self {
        theme::install(ctx);
        let (keeper, preferences) = Keeper::open(&home);
        let notice = preferences.as_ref().err().cloned().map(Err);
        let preferences = preferences.unwrap_or_default();
        let last = preferences
            .recent
            .first()
            .filter(|folder| folder.is_dir())
            .cloned();
        let origin = workspace.or(last).map_or_else(
            || Origin::Demo {
                home: home.clone(),
                gas: false,
            },
            Origin::Folder,
        );

        let actions = Action::queue(ctx);
        let request = Some(Request {
            origin,
            root: None,
            date: None,
        });
        crate::preferences::apply_zoom(ctx, &preferences);
        Self {
            home,
            preferences,
            keeper,
            actions,
            opened: None,
            request,
            requests: 0,
            loader: Default::default(),
            waiting: Vec::new(),
            shared: Default::default(),
            sliders: Default::default(),
            tabs: Default::default(),
            dialogs: Default::default(),
            tour: Default::default(),
            notice,
        }
    }

    fn ask(&mut self, mut request: Request) {
        // Changes that an overtaken reload had not yet written must not be lost.
        if let Some(Origin::Reload(workspace, mut earlier)) =
            self.request.take().map(|pending| pending.origin)
        {
            match &mut request.origin {
                Origin::Reload(_, edits) => {
                    *edits = earlier.drain(..).chain(edits.drain(..)).collect()
                }
                Origin::Same(_) => request.origin = Origin::Reload(workspace, earlier),
                _ => {}
            }
        }
        self.request = Some(request);
        self.requests += 1;
    }

    fn open(&mut self, origin: Origin) {
        self.notice = None;
        self.ask(Request {
            origin,
            root: None,
            date: None,
        });
    }

    /// Whatever was open stays open if the loading fails.
    fn load(&mut self, ctx: &Context) {
        let Some(request) = self.request.clone() else {
            return;
        };
        let Some(result) = self
            .loader
            .take(ctx, self.requests, move |_| request.load())
        else {
            return;
        };
        let origin = self.request.take().map(|request| request.origin);
        let is_demo = matches!(origin, Some(Origin::Demo { gas: false, .. }));
        let is_edit = matches!(origin, Some(Origin::Edited { .. }));
        if !is_edit {
            // Opening a workspace is slow, which says nothing about how long an edit will take.
            self.loader = Job::default();
        }
        let mut loaded = match result {
            Ok(loaded) => loaded,
            Err(error) => {
                if let Some(opened) = self.opened.as_mut().filter(|_| is_edit) {
                    opened.drop_later_edits();
                }
                return self.notice = Some(Err(error));
            }
        };
        self.notice = loaded.unsaved.take().map(Err).or(self.notice.take());
        let identity = |opened: &Opened| {
            (
                opened.folder.clone(),
                opened
                    .workings
                    .as_ref()
                    .map(|workings| workings.desk.root()),
            )
        };
        let before = self.opened.as_ref().map(identity);
        let opened = Opened::new(ctx, loaded, self.opened.take(), &self.preferences);
        self.shared.forget_reviews();
        if before != Some(identity(&opened)) {
            self.shared = Default::default();
            self.sliders = Default::default();
            self.tabs = Default::default();
            if opened.workings.as_ref().is_some_and(|workings| {
                self.preferences
                    .drafts
                    .contains_key(&(opened.folder.clone(), workings.desk.root()))
            }) {
                self.notice = Some(Ok(
                    "The sliders are where you left them. Reset returns them to the set in force."
                        .to_owned(),
                ));
            }
        }
        if is_demo && !std::mem::replace(&mut self.preferences.has_seen_tour, true) {
            self.tour.start();
        }
        self.preferences.opened(&opened.folder);
        self.opened = Some(opened);
    }

    pub(super) fn workings(&mut self) -> Option<&mut Workings> {
        self.opened.as_mut()?.workings.as_mut()
    }

    fn is_editing(&self) -> bool {
        let origin = self.request.as_ref().map(|request| &request.origin);
        matches!(origin, Some(Origin::Edited { .. }))
    }

    fn new_workspace(&mut self) {
        let folder = unused_folder(&self.home);
        match Config::edit(&folder, |_| {}) {
            Ok(()) => self.open(Origin::Folder(folder)),
            Err(error) => self.notice = Some(Err(error)),
        }
        self.preferences.tab = Tab::Bench;
    }

    /// Does what the frame's widgets asked for, and keeps what has changed.
    fn end_frame(&mut self, ctx: &Context) {
        let asked: Vec<Action> = self.actions.try_iter().collect();
        let (loads, others): (Vec<_>, Vec<_>) = asked.into_iter().partition(Action::loads);
        for action in others {
            self.act(action);
        }
        let is_settled = !ctx.input(|input| input.pointer.any_down());
        if self.request.is_none()
            && let Some(request) = self
                .opened
                .as_mut()
                .and_then(|opened| opened.edit_request(is_settled))
        {
            self.ask(request);
            ctx.request_repaint();
        }
        self.waiting.extend(loads);
        if !self.is_editing() {
            for action in std::mem::take(&mut self.waiting) {
                self.act(action);
                ctx.request_repaint();
            }
        }
        if is_settled {
            if let Some(opened) = &mut self.opened {
                opened.settle(&mut self.preferences);
            }
            self.keeper.keep(&self.preferences);
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::OpenPaths(paths) => match &paths[..] {
                [only] if is_workspace(only) => self.open(Origin::Folder(only.clone())),
                [only] if only.ends_with("workspace.ron") => {
                    self.open(Origin::Folder(only.with_file_name(".")))
                }
                _ => self.dialogs.import(paths, self.opened.as_ref(), &self.home),
            },
            Action::OpenDemo { gas } => self.open(Origin::Demo {
                home: self.home.clone(),
                gas,
            }),
            Action::Refresh(folder)
                if self
                    .opened
                    .as_ref()
                    .is_none_or(|opened| opened.folder != folder) =>
            {
                self.open(Origin::Folder(folder))
            }
            Action::Refresh(_) => self.reload(Vec::new()),
            Action::Configure(edit) => self.reload(vec![edit]),
            Action::NewWorkspace => self.new_workspace(),
            Action::SetDecimalComma(is_wanted) => self.preferences.decimal_comma = is_wanted,
            Action::SetEdits(edits) => {
                if let Some(workings) = self.workings() {
                    workings.draft.edits = edits;
                }
            }
            Action::Remap(path) => {
                if let Some(opened) = &self.opened
                    && let Some(source) = opened
                        .workspace
                        .config
                        .sources
                        .iter()
                        .find(|source| source.path == path)
                {
                    self.dialogs.remap(opened, source);
                }
            }
            Action::View { root, date } => {
                let origin = self
                    .opened
                    .as_ref()
                    .map(|opened| Origin::Same(opened.workspace.clone()));
                if let Some(origin) = origin {
                    self.ask(Request {
                        origin,
                        root: Some(root),
                        date,
                    });
                }
            }
            Action::SetParameters(parameters) => {
                if let Some(workings) = self.workings() {
                    workings.draft.values.parameters = parameters.clone();
                }
            }
            Action::SetCorrelations(chosen) => {
                if let Some(workings) = self.workings() {
                    workings.draft.values.correlations = chosen.clone();
                }
            }
            Action::SetWindow(window) => {
                if let Some(workings) = self.workings() {
                    workings.window = window.clone();
                }
            }
            Action::Go(view) => self.preferences.go_to(view),
            Action::Dock(view) => self.tabs.dock(view, &mut self.preferences),
            Action::OpenDeal(id) => {
                if let Some(workings) = self
                    .opened
                    .as_ref()
                    .and_then(|opened| opened.workings.as_ref())
                {
                    let opened = self
                        .tabs
                        .open_deal(&workings.desk, &id, &mut self.preferences);
                    self.notice = opened.err().map(Err);
                }
            }
            Action::ShowEdits(kind) => self.tabs.show_edits(kind, &mut self.preferences),
            Action::ChooseSet(id) => self.tabs.choose_set(id),
            Action::Propose => self.dialogs.propose(),
            Action::AddCommodity => {
                if let Some(opened) = &self.opened {
                    self.dialogs.add_commodity(opened);
                }
            }
            Action::Save { name, make } => self.dialogs.save(&name, make, &self.preferences),
            Action::Photograph { name, area } => self.dialogs.photograph(name, area),
            Action::Tell(outcome) => self.notice = Some(outcome),
        }
    }

    fn reload(&mut self, edits: Vec<ConfigChange>) {
        // A change to the old workspace's files must not call off the opening of another.
        let is_leaving = matches!(
            self.request,
            Some(Request {
                origin: Origin::Folder(_) | Origin::Demo { .. },
                ..
            })
        );
        if let Some(opened) = self.opened.as_ref().filter(|_| !is_leaving) {
            let origin = Origin::Reload(opened.workspace.clone(), edits);
            self.ask(Request {
                origin: origin.clone(),
                ..self
                    .request
                    .clone()
                    .unwrap_or_else(|| opened.request(origin))
            });
        }
    }

    fn take_input(&mut self, ctx: &Context) {
        let dropped: Vec<PathBuf> = ctx.input(|input| {
            input
                .raw
                .dropped_files
                .iter()
                .map(|file| file.path().to_owned())
                .collect()
        });
        if !dropped.is_empty() {
            Action::OpenPaths(dropped).send(ctx);
        }
        if ctx.text_edit_focused() || self.dialogs.is_open() {
            return;
        }
        if let Some(shortcut) = Shortcut::pressed(ctx) {
            shortcut.apply(self, ctx);
        }
    }

    /// Imports pasted text, unless a field or a grid has taken it.
    fn take_paste(&mut self, ctx: &Context) {
        if ctx.text_edit_focused() || self.dialogs.is_open() {
            return;
        }
        let pasted = ctx.input(|input| {
            input.events.iter().find_map(|event| {
                if let egui::Event::Paste(text) = event {
                    Some(text.clone())
                } else {
                    None
                }
            })
        });
        if let Some(text) = pasted {
            self.dialogs
                .import_text(text, self.opened.as_ref(), &self.home);
        }
    }

    /// Draws one frame over the whole of `ui`.
    pub fn show(&mut self, ui: &mut Ui) {
        let ctx = &ui.ctx().clone();
        let colors = theme::colors(ui);
        self.load(ctx);
        self.take_input(ctx);
        super::clipboard::set_decimal_comma(ctx, self.preferences.decimal_comma);
        if let Some(chosen) = self
            .preferences
            .dark
            .map(egui::Theme::from_dark_mode)
            .filter(|&it| it != ctx.theme())
        {
            ctx.set_theme(chosen);
            ctx.request_repaint();
        }
        let bar = Frame::new()
            .fill(colors.surface)
            .inner_margin(egui::Margin::symmetric(12, 7));
        // The top bar's place is kept now and filled in after the sliders, so that its verdict is this frame's.
        let top = Panel::top("top")
            .frame(bar)
            .show(ui, |ui| {
                ui.allocate_space(egui::vec2(ui.available_width(), 24.0)).1
            })
            .inner;
        Panel::bottom("status")
            .frame(bar.inner_margin(egui::Margin::symmetric(12, 2)))
            .show(ui, |ui| self.status_bar(ui));
        let mut scene = None;
        if let Some(Opened {
            workings: Some(workings),
            version,
            ..
        }) = &mut self.opened
        {
            let panel = Panel::left("sliders")
                .frame(bar)
                .resizable(false)
                .exact_size(if self.preferences.presenting {
                    236.0
                } else {
                    268.0
                });
            panel.show(ui, |ui| {
                let is_brief = self.preferences.presenting;
                self.sliders
                    .show(ui, workings, *version, &mut self.shared, is_brief)
            });
            scene = Some(self.shared.scene(ctx, *version, workings));
        }
        let mut top_ui = ui.new_child(egui::UiBuilder::new().max_rect(top).id_salt("top bar"));
        top_ui.set_clip_rect(top.expand(6.0));
        self.top_bar(&mut top_ui, scene.as_ref());
        egui::CentralPanel::default()
            .frame(Frame::new().fill(colors.canvas).inner_margin(egui::Margin {
                left: 10,
                right: 4,
                top: 4,
                bottom: 0,
            }))
            .show(ui, |ui| {
                let is_loading = self.request.is_some() || !self.waiting.is_empty();
                self.tour
                    .show(ui, self.opened.as_ref().filter(|_| !is_loading));
                match &self.opened {
                    Some(opened) => {
                        self.tabs
                            .show(ui, opened, scene.as_ref(), &mut self.preferences)
                    }
                    None if self.request.is_some() => widgets::note(ui, "Opening the workspace…"),
                    None => super::tabs::open_bar(ui, &self.preferences),
                }
            });
        self.take_paste(ctx);
        self.dialogs.show(
            ctx,
            self.opened.as_ref(),
            scene.as_ref(),
            &mut self.preferences,
        );
        self.end_frame(ctx);
    }

    /// Whether anything on screen is still being loaded or worked out.
    pub fn is_busy(&self, ctx: &Context) -> bool {
        self.request.is_some() || self.tour.is_preparing() || super::job::is_busy(ctx)
    }
}
