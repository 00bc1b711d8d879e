//! The import preview: what a file was understood as, the questions that it raises, and where it is to go.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::{Error, Question, Result, counted, invalid};
use curvesmith_desk::report::views::data;
use curvesmith_desk::{Config, Source, Workspace, files_of, read_bytes};
use curvesmith_import as import;
use curvesmith_import::{Context, Field, Kind, Mapping, Preview, Reading};
use curvesmith_market::calendar::Catalogue;
use egui::{ComboBox, Ui};

use crate::action::Action;
use crate::job::Job;
use crate::opened::Opened;
use crate::{theme, widgets};

#[derive(Clone, PartialEq)]
enum Item {
    Path(PathBuf),
    Pasted(Arc<str>),
}

type Understood = Arc<(Preview, Result<Reading>)>;

#[derive(Default)]
pub struct Import {
    items: VecDeque<Item>,
    mapping: Mapping,
    /// The workspace that is open, unless the files are to start a new one.
    into_open: bool,
    new_folder: String,
    replaces: bool,
    answer: String,
    job: Job<(Item, Mapping, Option<u64>), Understood>,
    failure: Option<Error>,
}

/// A folder is previewed by its first file.
fn understand(item: &Item, mapping: &Mapping, workspace: Option<&Workspace>) -> Result<Understood> {
    let (name, bytes) = match item {
        Item::Pasted(text) => ("The pasted text".to_owned(), text.as_bytes().to_vec()),
        Item::Path(path) => {
            let file = files_of(path)?.remove(0);
            (
                file.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
                read_bytes(&file)?,
            )
        }
    };
    let built_in = Catalogue::built_in();
    let mapping = &workspace.map_or(mapping.clone(), |open| {
        open.config.with_ignored_columns(mapping)
    });
    let context = workspace.map_or(
        Context {
            catalogue: &built_in,
            commodity: None,
            date: None,
            latest: None,
        },
        Workspace::context,
    );
    Ok(Arc::new((
        import::preview(&name, &bytes, mapping, context).unwrap_or_default(),
        import::read(&name, &bytes, mapping, context),
    )))
}

/// A list from which one of `options` can be chosen, or none for the reader to decide.
fn optional_list<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<T>,
    options: impl IntoIterator<Item = T>,
    show: impl Fn(&T) -> String,
) {
    widgets::label(ui, name, 110.0);
    let list = ComboBox::from_id_salt(name)
        .selected_text(value.as_ref().map_or("automatic".to_owned(), &show))
        .width(110.0)
        .truncate()
        .show_ui(ui, |ui| {
            ui.selectable_value(value, None, "automatic");
            for option in options {
                ui.selectable_value(value, Some(option.clone()), show(&option));
            }
        });
    widgets::named(&list.response, name);
}

impl Import {
    /// Real files are not mixed with a demo's synthetic ones unless the user asks.
    fn new(items: VecDeque<Item>, opened: Option<&Opened>, home: &Path) -> Self {
        let unused = curvesmith_desk::unused_folder(home);
        let into_open = opened
            .is_some_and(|opened| opened.workspace.inputs.iter().all(|input| !input.synthetic));
        Self {
            items,
            into_open,
            new_folder: unused.display().to_string(),
            ..Self::default()
        }
    }

    pub fn files(paths: Vec<PathBuf>, opened: Option<&Opened>, home: &Path) -> Self {
        Self::new(paths.into_iter().map(Item::Path).collect(), opened, home)
    }

    pub fn pasted(text: String, opened: Option<&Opened>, home: &Path) -> Self {
        Self::new([Item::Pasted(text.into())].into(), opened, home)
    }

    pub fn again(opened: &Opened, source: &Source) -> Self {
        Self {
            items: [Item::Path(curvesmith_desk::source_file(
                &opened.folder,
                &source.path,
            ))]
            .into(),
            mapping: source.mapping.clone(),
            into_open: true,
            ..Self::default()
        }
    }

    /// Returns whether to close.
    pub fn show(&mut self, ui: &mut Ui, opened: Option<&Opened>) -> bool {
        let Some(item) = self.items.front().cloned() else {
            return true;
        };
        let name = if let Item::Path(path) = &item {
            path.file_name()
                .unwrap_or(path.as_os_str())
                .to_string_lossy()
        } else {
            "pasted text".into()
        };
        ui.heading(if self.items.len() > 1 {
            format!("Import {name}, and {} more", self.items.len() - 1)
        } else {
            format!("Import {name}")
        });
        let target = opened.filter(|_| self.into_open);
        let key = (
            item.clone(),
            self.mapping.clone(),
            target.map(|opened| opened.version),
        );
        let mapping = self.mapping.clone();
        let workspace = target.map(|opened| opened.workspace.clone());
        let (understood, is_current) = self.job.get(ui.ctx(), key, move |_| {
            understand(&item, &mapping, workspace.as_deref())
        });
        let understood = understood.cloned();
        super::body::body(ui, 210.0, |ui| match &understood {
            Some(Ok(understood)) => self.understanding(ui, &understood.0, &understood.1, target),
            Some(Err(error)) => widgets::problem(ui, error),
            None => {
                ui.spinner();
            }
        });
        let kind = understood
            .and_then(Result::ok)
            .and_then(|understood| Some(understood.1.as_ref().ok()?.kind))
            .filter(|_| is_current);
        self.destination(ui, opened, kind);
        if let Some(error) = &self.failure {
            widgets::problem(ui, error);
        }
        ui.horizontal(|ui| self.buttons(ui, opened, kind)).inner
    }

    fn understanding(
        &mut self,
        ui: &mut Ui,
        preview: &Preview,
        reading: &Result<Reading>,
        target: Option<&Opened>,
    ) {
        let mapping = &mut self.mapping;
        let catalogue = target.map_or_else(Catalogue::built_in, |opened| {
            opened.workspace.data.catalogue.clone()
        });
        ui.horizontal_wrapped(|ui| {
            optional_list(ui, "Holds", &mut mapping.kind, Kind::ALL, |kind| {
                kind.name()
            });
            optional_list(
                ui,
                "Of commodity",
                &mut mapping.commodity,
                catalogue.iter().map(|commodity| commodity.root()),
                ToString::to_string,
            );
            if preview.sheets.len() > 1 {
                optional_list(
                    ui,
                    "Sheet",
                    &mut mapping.sheet,
                    preview.sheets.iter().cloned(),
                    String::clone,
                );
            }
            if *mapping != Mapping::default() && ui.button("Forget my answers").clicked() {
                *mapping = Mapping::default();
            }
        });
        match reading {
            Ok(reading) => {
                widgets::table(ui, &data::reading(reading));
                let rejected = reading
                    .contents
                    .rejected
                    .iter()
                    .take(5)
                    .map(|bad| bad.error.to_string());
                for warning in reading
                    .guesses
                    .iter()
                    .chain(reading.warnings.iter())
                    .cloned()
                    .chain(rejected)
                {
                    widgets::warning_line(ui, &warning);
                }
            }
            Err(Error::Ambiguous(question)) => widgets::card(ui, |ui| self.question(ui, question)),
            Err(error) => widgets::problem(ui, error),
        }
        if preview.headings.is_empty() {
            return;
        }
        if let Some(kind) = reading
            .as_ref()
            .ok()
            .map(|reading| reading.kind)
            .or(self.mapping.kind)
            .or(preview.kind)
        {
            ui.collapsing("Map the columns", |ui| {
                ui.horizontal_wrapped(|ui| self.columns(ui, kind, preview))
            });
        }
        widgets::table(ui, &data::preview(preview));
    }

    fn question(&mut self, ui: &mut Ui, question: &Question) {
        ui.label(theme::bold(&question.text).color(ui.visuals().warn_fg_color));
        widgets::note(ui, question.place.to_string());
        ui.horizontal_wrapped(|ui| {
            let mut chosen = None;
            for choice in &question.choices {
                let label = match choice.as_str() {
                    "dmy" => "Day first",
                    "mdy" => "Month first",
                    "cents" => "In cents",
                    "dollars" => "In dollars",
                    "as-written" => "Right as written",
                    _ if question.option == "ignore-columns" => "Ignore them",
                    other => other.split_once('=').map_or(other, |(_, heading)| heading),
                };
                chosen = chosen.or(ui.button(label).clicked().then(|| choice.clone()));
            }
            let example = match question.option {
                "series" => Some("CLZ21"),
                "time-zone" => Some("Asia/Tokyo"),
                _ => question.choices.is_empty().then_some("2014-02-28"),
            };
            if let Some(example) = example {
                widgets::text_field(ui, "Answer", &mut self.answer, example, 110.0);
                chosen = chosen.or(ui.button("Use this").clicked().then(|| self.answer.clone()));
            }
            if let Some(answer) = chosen {
                self.failure = self.mapping.answer(question.option, &answer).err();
            }
        });
        for (place, other) in question.more.iter().enumerate() {
            ui.push_id(place, |ui| self.question(ui, other));
        }
    }

    fn columns(&mut self, ui: &mut Ui, kind: Kind, preview: &Preview) {
        for &field in Field::of_kind(kind) {
            let mut heading = self.mapping.columns.remove(&field);
            optional_list(
                ui,
                &field.name(),
                &mut heading,
                preview.headings.iter().take(200).cloned(),
                String::clone,
            );
            self.mapping
                .columns
                .extend(heading.map(|heading| (field, heading)));
        }
    }

    fn destination(&mut self, ui: &mut Ui, opened: Option<&Opened>, kind: Option<Kind>) {
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            if let Some(opened) = opened {
                ui.radio_value(
                    &mut self.into_open,
                    true,
                    format!("Add to {}", opened.workspace.name()),
                );
            }
            ui.radio_value(&mut self.into_open, false, "Start a new workspace");
            let held = opened.zip(kind).map_or(0, |(opened, kind)| {
                opened
                    .workspace
                    .inputs
                    .iter()
                    .filter(|input| input.reading.kind == kind)
                    .count()
            });
            if !self.into_open {
                widgets::text_field(ui, "in the folder", &mut self.new_folder, "", 330.0);
            } else if let Some(kind) = kind.filter(|_| held > 0) {
                ui.checkbox(
                    &mut self.replaces,
                    format!(
                        "In place of its {}",
                        counted(held, &format!("{} file", kind.name()))
                    ),
                );
            }
        });
    }

    fn buttons(&mut self, ui: &mut Ui, opened: Option<&Opened>, kind: Option<Kind>) -> bool {
        let is_one = ui
            .add_enabled(kind.is_some(), widgets::primary(ui, "Import"))
            .clicked();
        let has_more = self.items.len() > 1;
        let is_all = has_more
            && ui
                .add_enabled(kind.is_some(), egui::Button::new("Import all"))
                .on_hover_text("Any that cannot be read are listed in the Data tab.")
                .clicked();
        if is_one || is_all {
            self.failure = self
                .add(
                    ui.ctx(),
                    opened.filter(|_| self.into_open),
                    kind,
                    if is_all { self.items.len() } else { 1 },
                )
                .err();
        }
        if has_more && ui.button("Skip this file").clicked() {
            self.items.pop_front();
            self.mapping = Mapping::default();
        }
        ui.button("Cancel").clicked() || self.items.is_empty()
    }

    /// Records the first `count` items in the workspace. Those after the first keep its answers, but not its kind.
    fn add(
        &mut self,
        ctx: &egui::Context,
        target: Option<&Opened>,
        kind: Option<Kind>,
        count: usize,
    ) -> Result<()> {
        let typed = || {
            std::path::absolute(self.new_folder.trim())
                .map_err(|_| invalid!("give a folder for the new workspace"))
        };
        let folder = target.map_or_else(typed, |opened| Ok(opened.folder.clone()))?;
        let path_of = |item: &Item| match item {
            Item::Path(path) => Ok(path.clone()),
            Item::Pasted(text) => Workspace::keep_pasted(&folder, text.as_bytes()),
        };
        let paths: Vec<PathBuf> = self
            .items
            .iter()
            .take(count)
            .map(path_of)
            .collect::<Result<_>>()?;
        Config::edit(&folder, |config| {
            if let Some(Opened { workspace, .. }) = target {
                // Tenors that meant the only commodity must keep their meaning when a second one arrives.
                config.commodity = config.commodity.or(workspace.default_commodity);
                let replaced = workspace
                    .inputs
                    .iter()
                    .filter(|input| self.replaces && Some(input.reading.kind) == kind);
                for input in replaced {
                    config.remove_source(&input.source);
                }
            }
            for (index, path) in paths.iter().enumerate() {
                config.set_source(
                    &folder,
                    path,
                    Mapping {
                        kind: kind.filter(|_| index == 0),
                        ..self.mapping.clone()
                    },
                );
            }
        })?;
        self.items.drain(..count);
        self.mapping = Mapping::default();
        self.into_open = true;
        self.replaces = false;
        for action in [
            Action::Refresh(folder),
            Action::Tell(Ok(format!("Imported {}.", counted(count, "file")))),
        ] {
            action.send(ctx);
        }
        Ok(())
    }
}
