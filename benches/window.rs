//! The processor time of a frame: layout, pricing and tessellation, but not the graphics card's work.

mod mixed;

use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use curvesmith_ui::App;
use egui::{Context, Event, Key, Modifiers, PointerButton, RawInput, Rect, pos2};

/// A point on the rail of the β slider.
const RAIL: egui::Pos2 = pos2(60.0, 150.0);

/// A point in the table of the whole book.
const TABLE: egui::Pos2 = pos2(700.0, 400.0);
/// The heading of its column of values.
const VALUE_HEADING: egui::Pos2 = pos2(1060.0, 180.0);

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

struct Window {
    ctx: Context,
    app: App,
}

impl Window {
    fn open(home: &Path, workspace: &Path) -> Self {
        let ctx = Context::default();
        let mut window = Self {
            app: App::new(&ctx, home.to_owned(), Some(workspace.to_owned())),
            ctx,
        };
        window.settle();
        window
    }

    fn frame(&mut self, events: Vec<Event>) {
        let screen_rect = Some(Rect::from_min_max(pos2(0.0, 0.0), pos2(1280.0, 720.0)));
        let input = RawInput {
            screen_rect,
            events,
            ..RawInput::default()
        };
        let mut output = self.ctx.run_ui(input, |ui| self.app.show(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.ctx.tessellate(output.shapes, output.pixels_per_point));
    }

    fn settle(&mut self) {
        for _ in 0..3 {
            self.frame(vec![]);
        }
        while self.app.is_busy(&self.ctx) {
            std::thread::sleep(Duration::from_millis(5));
            self.frame(vec![]);
        }
    }

    fn press(&mut self, at: egui::Pos2, pressed: bool) {
        let button = Event::PointerButton {
            pos: at,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.frame(vec![Event::PointerMoved(at)]);
        self.frame(vec![button]);
    }
}

/// The demo, with the mixed book in place of its own.
fn workspace(folder: &Path, deals: usize) {
    curvesmith::workspace::write_demo(folder).unwrap();
    std::fs::write(
        folder.join("trades-synthetic.csv"),
        mixed::trades(deals, "2014-03"),
    )
    .unwrap();
}

fn drag(criterion: &mut Criterion) {
    for deals in [10_000, 100_000] {
        let home = tempfile::tempdir().unwrap();
        let folder = home.path().join("desk");
        workspace(&folder, deals);
        // The Pricer opens on its second view, the table of the whole book.
        std::fs::write(
            home.path().join("window.ron"),
            "(version: 1, views: {Pricer: 1})",
        )
        .unwrap();
        let mut window = Window::open(home.path(), &folder);
        for (name, key) in [
            ("bench", Key::B),
            ("history", Key::Num2),
            ("quotes", Key::Num3),
            ("sensitivities", Key::Num4),
            ("book", Key::Num5),
        ] {
            window.frame(vec![Event::Key {
                key,
                physical_key: None,
                pressed: true,
                repeat: false,
                modifiers: Modifiers::COMMAND,
            }]);
            window.settle();
            window.press(RAIL, true);
            let mut step = 0u16;
            criterion.bench_function(&format!("drag_{name}_{deals}"), |bencher| {
                bencher.iter(|| {
                    step = (step + 1) % 100;
                    window.frame(vec![Event::PointerMoved(
                        RAIL + egui::vec2(step.into(), 0.0),
                    )]);
                });
            });
            window.press(RAIL, false);
        }
        criterion.bench_function(&format!("scroll_book_{deals}"), |bencher| {
            window.frame(vec![Event::PointerMoved(TABLE)]);
            bencher.iter(|| {
                window.frame(vec![Event::MouseWheel {
                    unit: egui::MouseWheelUnit::Point,
                    delta: egui::vec2(0.0, -100.0),
                    phase: egui::TouchPhase::Move,
                    source: egui::MouseWheelSource::Wheel,
                    modifiers: Modifiers::NONE,
                }]);
            });
        });
        window.settle();
        criterion.bench_function(&format!("sort_book_{deals}"), |bencher| {
            // From the click to the last frame with any work waiting. The clicks go round up, down and unsorted.
            bencher.iter(|| {
                window.press(VALUE_HEADING, true);
                window.press(VALUE_HEADING, false);
                window.settle();
            });
        });
        drop(window);
        let kept = std::fs::read_to_string(home.path().join("window.ron")).unwrap();
        assert!(kept.contains("beta"), "the pointer missed the slider");
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(400)).measurement_time(Duration::from_millis(1500));
    targets = drag
}
criterion_main!(benches);
