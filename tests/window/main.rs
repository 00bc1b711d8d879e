//! The window as a user meets it. Widgets are found by their labels, and no display is needed.
//!
//! `blotter`, `templates` and `verdicts` test the work behind it by itself.

mod bench;
mod blotter;
mod control;
mod edits;
mod files;
mod fronts;
mod sliders;
mod snapshots;
mod tables;
mod templates;
mod verdicts;
mod views;
mod workflow;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use curvesmith_ui::App;
use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use tempfile::TempDir;

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Guards against a hang. It is no measure of speed.
const PATIENCE: Duration = Duration::from_secs(240);
const MIN_PAUSE: Duration = Duration::from_millis(10);
const MAX_PAUSE: Duration = Duration::from_millis(250);

/// Writing the demo takes far longer than copying it, so one window writes it for all.
static DEMO: LazyLock<PathBuf> = LazyLock::new(|| {
    let home = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep();
    Window::start(home.clone(), None);
    home.join(DEMO_FOLDER)
});
const DEMO_FOLDER: &str = concat!("demo-", env!("CARGO_PKG_VERSION"));

const TABS: [(&str, &[&str]); 9] = [
    ("Bench", &["Recalibrate", "Verify", "Present"]),
    ("Data", &["Market", "Smiles", "Edit", "Files", "Quality"]),
    (
        "History",
        &[
            "Fit",
            "Correlation matrix",
            "Relative value",
            "Firmness",
            "Seasonality",
            "Backtest",
        ],
    ),
    (
        "Quotes",
        &[
            "Review",
            "Listed spreads",
            "Solve",
            "Map",
            "Vanillas",
            "Calibrate ε",
        ],
    ),
    (
        "Sensitivities",
        &[
            "To parameters",
            "Greeks",
            "Vega and ε",
            "Scenarios",
            "Hedges",
            "P&L",
        ],
    ),
    ("Pricer", &["One deal", "Whole book", "Strips"]),
    (
        "IPV",
        &["Month-end", "Over time", "Uncertainty", "Limits", "Closing"],
    ),
    (
        "Simulation",
        &[
            "Curves",
            "Monte Carlo prices",
            "Exposure",
            "Factor correlations",
        ],
    ),
    ("Approvals", &["Sets", "Timeline", "Compare", "Signers"]),
];

/// The harness makes the context that an application needs, so it is given an empty place for one.
type AppPlace = Rc<RefCell<Option<App>>>;

/// The harness's own `Ui` has a margin, which a real window's has not.
fn show_in_whole_window(ui: &mut egui::Ui, place: &mut AppPlace) {
    let whole = egui::UiBuilder::new().max_rect(ui.ctx().content_rect());
    let mut ui = egui::Ui::new(ui.ctx().clone(), egui::Id::unique("window"), whole);
    place.borrow_mut().as_mut().unwrap().show(&mut ui);
}

struct Window(Harness<'static, AppPlace>);

impl Window {
    /// With no workspace, it opens the last one or else the demo, as the program does.
    fn open(home: &Path, workspace: Option<&Path>) -> Self {
        let home = home.to_owned();
        if workspace.is_none() && !home.join(DEMO_FOLDER).exists() {
            copy_into(&DEMO, &home.join(DEMO_FOLDER));
        }
        Self::start(home, workspace.map(Path::to_owned))
    }

    fn start(home: PathBuf, workspace: Option<PathBuf>) -> Self {
        let place = AppPlace::default();
        let filled = place.clone();
        let builder = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_context_setup(move |ctx| {
                _ = filled.replace(Some(App::new(ctx, home, workspace)))
            });
        let builder = builder.with_render_cursor(false);
        let mut window = Self(builder.build_ui_state(show_in_whole_window, place));
        window.settle();
        if window.shows("End tour") {
            window.click("End tour");
        }
        window
    }

    fn wait_until(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(
                start.elapsed() < PATIENCE,
                "still waiting for {what}:\n{}",
                self.text()
            );
            // Unoptimised frames are slow, and would take the processor from the work that they wait for.
            std::thread::sleep(start.elapsed().clamp(MIN_PAUSE, MAX_PAUSE));
            self.0.step();
        }
    }

    fn is_idle(&self) -> bool {
        let app = self.0.state().borrow();
        !app.as_ref().unwrap().is_busy(&self.0.ctx)
    }

    /// Draws frames until no work is left. One result can start the next piece of work, hence the repeats.
    fn settle(&mut self) {
        for round in 0..3 {
            self.0.run_steps(2);
            if round > 0 && self.is_idle() && !self.0.ctx.has_requested_repaint() {
                return;
            }
            self.wait_until("work to end", Self::is_idle);
        }
    }

    /// Everything that can be read in the window, a widget to a line.
    fn text(&self) -> String {
        let nodes = self
            .0
            .root()
            .children_recursive()
            .map(|node| node.accesskit_node());
        let texts = nodes
            .filter(|node| node.role() != Role::TextRun)
            .flat_map(|node| [node.label(), node.value()]);
        texts.flatten().collect::<Vec<_>>().join("\n")
    }

    fn shows(&self, part: &str) -> bool {
        self.text().contains(part)
    }

    #[track_caller]
    fn assert_shows(&self, part: &str) {
        assert!(self.shows(part), "`{part}` is not in:\n{}", self.text());
    }

    /// The control of this name, as opposed to its caption. A dialog's wins over those behind it.
    #[track_caller]
    fn control<'a>(&'a self, name: &'a str) -> Node<'a> {
        let named = self
            .0
            .query_all_by_label(name)
            .rfind(|node| node.accesskit_node().role() != Role::Label);
        named.unwrap_or_else(|| panic!("there is no `{name}` in:\n{}", self.text()))
    }

    #[track_caller]
    fn click(&mut self, name: &str) {
        self.control(name).click_accesskit();
        self.settle();
    }

    #[track_caller]
    fn fill(&mut self, name: &str, text: &str) {
        self.control(name).focus();
        self.0.run_steps(2);
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.event(egui::Event::Text(text.to_owned()));
        self.0.run_steps(2);
    }

    #[track_caller]
    fn enter(&mut self, name: &str, text: &str) {
        self.fill(name, text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Where some text first stands on screen.
    #[track_caller]
    fn place_of(&self, text: &str) -> egui::Pos2 {
        let found = self.0.query_all_by_label(text).next();
        let found = found.unwrap_or_else(|| panic!("there is no `{text}` in:\n{}", self.text()));
        found.rect().center()
    }

    /// With the pointer, which presses at the first place and lets go at the last.
    fn drag(&mut self, places: &[egui::Pos2]) {
        self.0.hover_at(places[0]);
        self.0.step();
        self.0.drag_at(places[0]);
        self.0.step();
        for &place in &places[1..] {
            self.0.hover_at(place);
            self.0.run_steps(2);
        }
        self.0.drop_at(places[places.len() - 1]);
        self.settle();
    }

    #[track_caller]
    fn point_at(&mut self, text: &str) {
        let found = self.0.query_all_by_label(text).next();
        found
            .unwrap_or_else(|| panic!("there is no `{text}` in:\n{}", self.text()))
            .click();
        self.settle();
    }

    fn send(&mut self, event: egui::Event) {
        self.0.event(event);
        self.settle();
    }

    /// The lines that follow one.
    #[track_caller]
    fn lines_after(&self, line: &str, count: usize) -> Vec<String> {
        let text = self.text();
        let later = text.lines().skip_while(|other| *other != line).skip(1);
        let lines: Vec<String> = later.take(count).map(str::to_owned).collect();
        assert_eq!(lines.len(), count, "`{line}` is not in:\n{text}");
        lines
    }

    fn go(&mut self, tab: &str, view: &str) {
        self.click(tab);
        self.click(view);
    }

    fn parameter(&self, name: &str) -> f64 {
        self.control(&format!("{name} value"))
            .accesskit_node()
            .numeric_value()
            .unwrap()
    }

    fn propose(&mut self, user: &str, reason: &str) {
        self.click("Propose…");
        self.fill("Proposer", user);
        self.fill("Reason for the proposal", reason);
        self.click("Submit proposal");
    }
}

fn in_tests(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests")
        .join(path)
}

fn copy_into(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let copy = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_into(&entry.path(), &copy);
        } else {
            std::fs::write(copy, std::fs::read(entry.path()).unwrap()).unwrap();
        }
    }
}

/// A home folder that holds, in `desk`, a copy of a folder under `tests/`.
fn home_with(path: &str) -> (TempDir, PathBuf) {
    let home = TempDir::new().unwrap();
    let folder = home.path().join("desk");
    copy_into(&in_tests(path), &folder);
    (home, folder)
}

/// A copy of the paper's workspace, and the window open on its quotes at the paper's set.
fn paper_window() -> (TempDir, Window) {
    let (home, folder) = home_with("cases/paper-2014");
    let mut window = Window::open(home.path(), Some(&folder));
    for (name, value) in [
        ("beta", "1.09"),
        ("ratio", "1.43"),
        ("rho", "0.13"),
        ("epsilon", "0.5"),
    ] {
        window.enter(&format!("{name} value"), value);
    }
    window.click("Quotes");
    (home, window)
}
