//! The marking, historical fits, the review and the solver.

use curvesmith::Result;
use curvesmith::calendar::{Date, Root};
use curvesmith::history::Window;
use curvesmith::results::{ReviewResult, SolveResult, UseCaseResult};
use curvesmith::review::{Aim, Goal};
use serde::Serialize;

use crate::Context;
use crate::reply::{Reply, Values, values};
use crate::request::{self, WindowChoice};

#[derive(Serialize)]
struct Marked<'a> {
    commodity: Root,
    date: Date,
    parameters: Values,
    set: Option<&'a str>,
    what_if: Vec<String>,
}

pub fn marking(context: &mut Context) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.marking()?;
    Reply::of(&Marked {
        commodity: desk.root(),
        date: desk.date(),
        parameters: values(marking.parameters()),
        set: marking.approved_set(),
        what_if: marking.what_ifs().iter().map(ToString::to_string).collect(),
    })
}

#[derive(Serialize)]
struct Fit<'a> {
    parameters: Values,
    rms_miss: f64,
    explained: &'a [f64],
    returns: usize,
}

pub fn fit(context: &mut Context, asked: &request::Fit) -> Result<Reply> {
    let window = asked.window.over(Window::default())?;
    let desk = context.opened.loaded.desk_for_fit(asked.method, &window)?;
    let history = desk.history();
    let window = asked.window.over(history.window())?;
    let fit = history.fit(&window, asked.method, &history.template(&context.choice)?)?;
    context.warnings.absorb(&fit.warnings);
    // A relative-value fit has windows of its own, and may do without this one.
    let study = history.study(&window).ok();
    Reply::of(&Fit {
        parameters: values(&fit.parameters),
        rms_miss: fit.error,
        explained: study.as_ref().map_or(&[], |study| study.explained()),
        returns: study.as_ref().map_or(0, |study| study.return_count()),
    })
}

pub fn backtest(context: &mut Context, asked: &WindowChoice) -> Result<Reply> {
    let desk = context.opened.loaded.desk_for_backtest()?;
    let marking = desk.marking_or_start(&context.choice, &mut context.warnings)?;
    let mut window = desk.history().window();
    // Here they bound the forecasts, and the stored ones are those of a single fit.
    window.from = None;
    window.to = None;
    let window = asked.over(window)?;
    let backtest = desk
        .history()
        .backtest(&window, marking.parameters(), context.progress)?;
    context.warnings.absorb(&backtest.warnings);
    Reply::of(&backtest)
}

pub fn review(context: &mut Context) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = context.marking()?;
    context.reply(&ReviewResult::new(desk, marking.parameters())?)
}

pub fn solve(context: &mut Context, asked: &request::Solve) -> Result<Reply> {
    let desk = context.desk()?;
    let marking = match asked.aim {
        // These search over all sets, and so need none to start from.
        Aim::Listed | Aim::Joint => desk.marking_or_start(&context.choice, &mut context.warnings),
        _ => context.marking(),
    }?;
    let locked = asked.lock.iter().map(|name| name.parse());
    let goal = Goal {
        aim: asked.aim,
        hold: asked.hold,
        locked: locked.collect::<Result<_>>()?,
        ..Goal::default()
    };
    let result = SolveResult::new(desk, marking.parameters(), &goal, context.progress)?;
    context.warnings.absorb(&result.warnings());
    Reply::of(&(values(&result.solution.parameters), &result))
}
