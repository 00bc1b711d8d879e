//! Parameter sets, their history and their evidence.

use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_ledger::{Figures, ParameterSet, Recorded, Signature, Status};
use curvesmith_market::calendar::Date;

use super::{AMOUNT, PRICE, headings, parameter_cells, parameters_of};
use crate::Replay;
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Role, SeriesStyle, Table};

pub fn parameters(title: &str, sets: &[(&str, Option<&Parameters>)]) -> Table {
    let parameter_list = parameters_of(sets.iter().filter_map(|set| set.1));
    Table::new(
        title,
        headings(&["Set"], &parameter_list, &[]),
        sets.iter().filter_map(|&(name, set)| {
            Some([row![name], parameter_cells(&parameter_list, set?)].concat())
        }),
    )
}

pub fn sets(sets: &[&ParameterSet], in_force: Option<&ParameterSet>) -> Table {
    let parameter_list = parameters_of(sets.iter().map(|set| set.parameters()));
    let row = |set: &&ParameterSet| {
        let status = if in_force.is_some_and(|current| current.id == set.id) {
            "in force".to_owned()
        } else {
            set.status.to_string()
        };
        let note = if set.status == Status::Stale {
            Cell::Alert("its base was replaced".to_owned())
        } else {
            Cell::alert_if(set.has_one_login(), "one login played both parts")
        };
        let people = row![
            set.in_force_from,
            &set.proposed.user,
            set.decided.as_ref().map(|decided| &decided.user),
            note
        ];
        [
            row![&set.id, status],
            parameter_cells(&parameter_list, set.parameters()),
            people,
        ]
        .concat()
    };
    Table::new(
        "Parameter sets",
        headings(
            &["Id", "Status"],
            &parameter_list,
            &["From", "Proposed by", "Decided by", "Note"],
        ),
        sets.iter().map(row),
    )
}

/// Who did what, when and why.
pub fn steps(sets: &[&ParameterSet]) -> Table {
    let step = |set: &ParameterSet, what: String, signed: &Signature| {
        row![
            &set.id,
            what,
            &signed.user,
            &signed.login,
            signed.at.to_string().replace('T', " ").replace('Z', ""),
            &signed.reason
        ]
    };
    let rows = sets.iter().flat_map(|set| {
        [
            Some(step(set, "proposed".to_owned(), &set.proposed)),
            set.decided
                .as_ref()
                .map(|decided| step(set, set.status.to_string(), decided)),
        ]
    });
    Table::new(
        "Who, when and why",
        ["Id", "Step", "Name", "Login", "Time, UTC", "Reason"],
        rows.flatten(),
    )
}

/// Two sets' figures on one date's market.
pub fn compared(
    date: Date,
    [old, new]: [&ParameterSet; 2],
    [before, after]: &[Figures; 2],
) -> Table {
    comparison(
        format!("Compared on {date}"),
        [&old.id, &new.id],
        Some((old.parameters(), before)),
        (new.parameters(), after),
    )
}

pub fn timeline(sets: &[&ParameterSet], until: Date) -> Chart {
    let mut approved: Vec<(Date, &&ParameterSet)> = sets
        .iter()
        .filter_map(|set| Some((set.in_force_from?, set)))
        .collect();
    approved.sort_by_key(|(_, set)| set.precedence());
    let ends: Vec<Date> = approved
        .iter()
        .skip(1)
        .map(|next| next.0)
        .chain(approved.last().map(|last| last.0.max(until)))
        .collect();
    let add = |chart: Chart, (place, parameter): (usize, Parameter)| {
        let value = |date: Date, set: &ParameterSet| {
            Some((Axis::day(date), set.parameters().get(parameter)?))
        };
        let steps = approved
            .iter()
            .zip(&ends)
            .flat_map(|(&(from, set), &to)| [value(from.min(to), set), value(to, set)])
            .flatten();
        chart
            .with(
                SeriesStyle::Line,
                parameter.symbol(),
                Role::Nth(place),
                steps,
            )
            .with(
                SeriesStyle::Points,
                parameter.symbol(),
                Role::Nth(place),
                approved.iter().filter_map(|&(from, set)| value(from, set)),
            )
    };
    Parameter::MAIN.into_iter().enumerate().fold(
        Chart::new(
            "The approved parameters through time",
            Axis::dates("In force from"),
            Axis::number("Value"),
        ),
        add,
    )
}

/// Two sets with their verdicts, prices and effect on the book.
pub fn comparison(
    title: String,
    names: [&str; 2],
    old: Option<(&Parameters, &Figures)>,
    new: (&Parameters, &Figures),
) -> Table {
    let numbers =
        |name: String, format: Format, change: Format, old: Option<f64>, new: Option<f64>| {
            row![
                name,
                format.cell(old),
                format.cell(new),
                change.cell(old.zip(new).map(|(old, new)| new - old))
            ]
        };
    let before = old.map(|old| old.1);
    let after = new.1;
    let parameter_list = parameters_of(old.map(|old| old.0).into_iter().chain([new.0]));
    let mut rows: Vec<_> = parameter_list
        .iter()
        .map(|&parameter| {
            numbers(
                parameter.symbol(),
                PRICE,
                Format::Change(4),
                old.and_then(|old| old.0.get(parameter)),
                new.0.get(parameter),
            )
        })
        .collect();
    rows.extend(
        after
            .verdict
            .map(|verdict| row!["Verdict", before.and_then(|before| before.verdict), verdict]),
    );
    let mut book: Vec<_> = after.book.iter().collect();
    book.sort_by_key(|(name, _)| {
        ["value", "delta", "gamma", "vega", "theta"]
            .iter()
            .take_while(|known| known != name)
            .count()
    });
    rows.extend(book.into_iter().map(|(name, &value)| {
        numbers(
            format!("Book {name}"),
            AMOUNT,
            AMOUNT,
            before.and_then(|before| before.book.get(name).copied()),
            Some(value),
        )
    }));
    rows.extend(after.verdicts.iter().map(|(name, &verdict)| {
        row![
            format!("{name} verdict"),
            before.and_then(|before| before.verdicts.get(name).copied()),
            verdict
        ]
    }));
    rows.extend(after.prices.iter().map(|(name, &price)| {
        numbers(
            name.clone(),
            PRICE,
            Format::Change(4),
            before.and_then(|before| before.prices.get(name).copied()),
            Some(price),
        )
    }));
    Table::new(title, ["Item", names[0], names[1], "Change"], rows)
}

pub fn evidence(set: &ParameterSet) -> Table {
    let proposal = &set.proposal;
    let evidence = &set.proposal.evidence;
    let recorded_before = evidence.before.as_ref().map(Recorded::figures);
    let before = evidence
        .in_force
        .get(&proposal.commodity)
        .zip(recorded_before.as_ref());
    let after = evidence.after.figures();
    let fitted: Vec<String> = after
        .history
        .iter()
        .map(|(name, value)| format!("{name} {value:.3}"))
        .collect();
    let history = if fitted.is_empty() {
        String::new()
    } else {
        format!("The pca fit to history was {}. ", fitted.join(", "))
    };
    let title = format!("Evidence for {} on {}", set.id, evidence.valuation_date);
    comparison(
        title,
        [proposal.base.as_deref().unwrap_or("Before"), &set.id],
        before,
        (&proposal.parameters, &after),
    )
    .noted(format!(
        "{history}Computed by Curvesmith {} under method {}, with the {} pricer.",
        evidence.provenance.release,
        evidence.provenance.method(),
        evidence.rules.pricer.name(),
    ))
}

pub fn evidence_inputs(set: &ParameterSet) -> Table {
    Table::new(
        format!("Inputs kept with {}", set.id),
        ["File", "SHA-256"],
        set.proposal
            .evidence
            .inputs
            .iter()
            .map(|input| row![&input.name, &input.sha256]),
    )
}

/// What today's method makes of an older record's figures, and the corrections since.
pub fn moved_figures(replay: &Replay) -> Table {
    // A recorded figure is a number or a verdict.
    let cell = |value: &Option<String>| match value.as_deref().map(str::parse::<f64>) {
        Some(Ok(number)) if number.abs() >= 1000.0 => AMOUNT.cell(number),
        Some(Ok(number)) => PRICE.cell(number),
        Some(Err(_)) | None => value.clone().into(),
    };
    let moved = replay.moved.iter();
    let rows = moved.map(|moved| row![&moved.figure, cell(&moved.old), cell(&moved.new)]);
    let refused = replay.refused.iter();
    let mut notes: Vec<String> = refused
        .map(|refusal| format!("Refused today: {refusal}"))
        .collect();
    for correction in &replay.corrections {
        notes.push(format!(
            "Corrected since, by {}: {}.",
            correction.name, correction.description
        ));
    }
    let title = format!("What today's method moves in {}", replay.id);
    Table::new(title, ["Figure", "Recorded", "Today"], rows).noted(notes.join("\n"))
}
