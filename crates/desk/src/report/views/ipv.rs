//! Price verification: the paper's Table 5 and Figure 6, the change in IPV, model uncertainty and the vega limit.

use curvesmith_calibrate::review::{Attribution, Check, Ipv, Subtotal, Uncertainty, VerifiedDeal};
use curvesmith_import::Kind;

use super::{AMOUNT, PRICE, in_currency};
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Role, SeriesStyle, Table};
use crate::{IpvStudy, Subject, VegaUse};

const CAUSES: [&str; 6] = ["Deals", "Time", "Curve", "Vols", "Parameters", "Consensus"];

fn parts(change: &Attribution) -> [f64; 6] {
    [
        change.deals,
        change.time,
        change.curve,
        change.vols,
        change.parameters,
        change.consensus,
    ]
}

/// Rounded down, so that 100% means all.
pub fn share(covered: f64) -> Cell {
    Format::Percent(0).cell((100.0 * covered).floor() / 100.0)
}

pub fn status(check: Check) -> Cell {
    match check {
        Check::Within | Check::NoLimit => check.words().into(),
        Check::Breach | Check::PartlyCovered | Check::NotCovered => {
            Cell::Alert(check.words().to_owned())
        }
    }
}

fn deal_note(deal: &VerifiedDeal) -> Cell {
    if let Some(error) = &deal.error {
        return Cell::Alert(error.clone());
    }
    if let Some(why) = &deal.note {
        return format!("not covered: {why}").into();
    }
    match (deal.breach, deal.extrapolated) {
        (true, true) => Cell::Alert("breach, extrapolated".to_owned()),
        (true, false) => Cell::Alert("breach".to_owned()),
        (false, true) => "extrapolated".into(),
        (false, false) => Cell::Empty,
    }
}

/// How many are over their thresholds.
pub struct Breaches {
    pub deals: usize,
    pub tenors: usize,
    pub books: usize,
}

impl Breaches {
    pub fn of(ipv: &Ipv) -> Self {
        let among = |totals: &[Subtotal]| {
            totals
                .iter()
                .filter(|total| total.status == Check::Breach)
                .count()
        };
        Self {
            deals: ipv.trades.iter().filter(|deal| deal.breach).count(),
            tenors: among(&ipv.tenors),
            books: among(&ipv.books),
        }
    }
}

/// The tenors that have a covered deal.
pub fn tenor_chart(subject: &Subject, ipv: &Ipv, approved: Option<&Ipv>) -> Chart {
    let covered: Vec<&Subtotal> = ipv.tenors.iter().filter(|total| total.deals > 0).collect();
    let placed = || (0..).map(f64::from).zip(&covered);
    let in_force = placed().filter_map(|(x, total)| {
        let same = approved?
            .tenors
            .iter()
            .find(|other| other.name == total.name)?;
        Some((x, same.ipv))
    });
    let breached = placed().filter(|(_, total)| total.status == Check::Breach);
    let chart = Chart::new(
        "IPV by tenor",
        Axis::names("Tenor", covered.iter().map(|total| &total.name)),
        Axis::number(ipv.currency.sign()),
    )
    .with(SeriesStyle::Bars, "Approved", Role::Approved, in_force)
    .with(
        SeriesStyle::Bars,
        "Model",
        Role::Model,
        placed().map(|(x, total)| (x, total.ipv)),
    )
    .with(
        SeriesStyle::Points,
        "Breach",
        Role::ALERT,
        breached.map(|(x, total)| (x, total.ipv)),
    );
    labelled(subject, chart)
}

pub fn month_ends(study: &IpvStudy) -> Table {
    let rows = study
        .dates
        .iter()
        .zip(&study.marked_with)
        .map(|(ipv, set)| {
            let breaches = Breaches::of(ipv);
            let covered = ipv.counts.covered_deals;
            row![
                ipv.date,
                set,
                AMOUNT.cell(ipv.ipv),
                status(ipv.status),
                format!("{covered} of {}", covered + ipv.counts.uncovered_deals),
                share(ipv.coverage),
                share(ipv.vega_coverage),
                breaches.deals + breaches.tenors + breaches.books
            ]
        });
    Table::new(
        "IPV by month-end",
        [
            "Date",
            "Marked with",
            &in_currency("IPV", study.latest().currency),
            "Status",
            "Deals covered",
            "Value covered",
            "Vega covered",
            "Other breaches",
        ],
        rows,
    )
    .noted(
        "IPV is quantity × (consensus - model): positive where the book is marked conservatively.",
    )
}

pub fn deals(ipv: &Ipv) -> Table {
    let trades = ipv.trades.clone();
    let amount = in_currency("IPV", ipv.currency);
    let headings = [
        "Id",
        "Book",
        "Underlying",
        "Quantity",
        "Model",
        "Consensus",
        "Vol gap",
        &amount,
        "Note",
    ];
    Table::lazy(
        format!("IPV by deal on {}", ipv.date),
        headings,
        trades.len(),
        move |index| {
            let deal = &trades[index];

            let numbers = row![
                AMOUNT.cell(deal.quantity),
                PRICE.cell(deal.model),
                PRICE.cell(deal.consensus),
                match deal.normal_vol_difference {
                    Some(normal) => Format::Change(4).cell(normal),
                    None => Format::PercentChange(2).cell(deal.vol_difference),
                },
                AMOUNT.cell(deal.ipv),
                deal_note(deal)
            ];
            [row![&deal.id, &deal.book, &deal.underlying], numbers].concat()
        },
    )
    .listing_deals()
    .totalling(|heading| heading == amount)
}

fn subtotals(ipv: &Ipv, by: &str, subtotals: &[Subtotal]) -> Table {
    let rows = subtotals.iter().map(|total| {
        row![
            total.shown_name(),
            format!("{} of {}", total.deals, total.deals + total.uncovered_deals),
            AMOUNT.cell((total.deals > 0).then_some(total.ipv)),
            share(total.coverage),
            status(total.status)
        ]
    });
    Table::new(
        format!("IPV by {} on {}", by.to_lowercase(), ipv.date),
        [
            by,
            "Deals",
            &in_currency("IPV", ipv.currency),
            "Covered",
            "Note",
        ],
        rows,
    )
    .totalling(|heading| heading == in_currency("IPV", ipv.currency))
}

pub fn tenors(ipv: &Ipv) -> Table {
    subtotals(ipv, "Tenor", &ipv.tenors)
}

pub fn books(ipv: &Ipv) -> Table {
    subtotals(ipv, "Book", &ipv.books)
}

pub fn points(ipv: &Ipv) -> Table {
    let quoted = Format::as_quoted(ipv.points.iter().map(|point| point.consensus));
    let rows = ipv.points.iter().map(|point| {
        let distance = point
            .std_dev
            .map(|std_dev| (point.model - point.consensus) / std_dev);
        let prices = row![
            &point.name,
            PRICE.cell(point.model),
            quoted.cell(point.consensus),
            if point.is_spread {
                Format::Change(4)
            } else {
                Format::PercentChange(2)
            }
            .cell(point.vol_difference)
        ];
        [
            prices,
            row![
                PRICE.cell(point.std_dev),
                Format::Change(1).cell(distance),
                quoted.cell(point.low),
                quoted.cell(point.high),
                AMOUNT.cell(point.contributors)
            ],
        ]
        .concat()
    });
    let headings = [
        "Point",
        "Model",
        "Consensus",
        "Vol gap",
        "Std dev",
        "Model, in std devs",
        "Low",
        "High",
        "Contributors",
    ];
    let has_dispersion = ipv.points.iter().any(|point| {
        point
            .std_dev
            .or(point.low)
            .or(point.high)
            .or(point.contributors)
            .is_some()
    });
    Table::new(
        format!("Totem on {}", ipv.date),
        &headings[..if has_dispersion { 9 } else { 4 }],
        rows,
    )
    .noted(if has_dispersion {
        ""
    } else {
        "No dispersion was given for this month-end."
    })
}

pub fn changes(study: &IpvStudy) -> Table {
    let rows = study
        .changes
        .iter()
        .zip(study.dates.windows(2))
        .map(|(change, ends)| {
            let mut row = row![change.to];
            row.extend(parts(change).map(|part| AMOUNT.cell(part)));
            row.push(AMOUNT.cell(change.change));
            row.push(format!("{} to {}", share(ends[0].coverage), share(ends[1].coverage)).into());
            row
        });
    Table::new(
        in_currency("The change in IPV", study.latest().currency),
        [&["To"], &CAUSES[..], &["Change", "Covered"]].concat(),
        rows,
    )
    .noted("Each cause is changed in turn, in this order, so the parts sum to the change. Deals include those that gained or lost cover. Until their own turn, Totem's vols move in proportion to the marks.")
}

fn labelled(subject: &Subject, chart: Chart) -> Chart {
    chart.synthetic(subject.is_synthetic(Kind::Totem) || subject.is_synthetic(Kind::Trades))
}

pub fn changes_chart(subject: &Subject, study: &IpvStudy) -> Chart {
    let months = study.changes.iter().map(|change| {
        curvesmith_market::calendar::Tenor::single(curvesmith_market::calendar::Month::of(
            change.to,
        ))
    });
    let add = |chart: Chart, (cause, name): (usize, &&str)| {
        chart.with(
            SeriesStyle::Bars,
            *name,
            Role::Nth(cause),
            (0..)
                .map(f64::from)
                .zip(study.changes.iter().map(|change| parts(change)[cause])),
        )
    };
    labelled(
        subject,
        CAUSES.iter().enumerate().fold(
            Chart::new(
                "The change in IPV",
                Axis::names("Month-end", months),
                Axis::number(study.latest().currency.sign()),
            ),
            add,
        ),
    )
}

pub fn sets(study: &IpvStudy) -> Table {
    let row = |(index, ipv): (usize, &Ipv)| {
        let mut row = row![ipv.date, AMOUNT.cell(ipv.ipv)];
        row.extend(study.sets.iter().map(|set| AMOUNT.cell(set.ipv[index])));
        let shares = study.sets.iter().map(|set| set.coverage[index]);
        row.push(share(shares.fold(ipv.coverage, f64::min)));
        row
    };
    let note: Vec<String> = study
        .sets
        .iter()
        .map(|set| format!("{}: {}.", set.name, set.parameters))
        .collect();
    let headings = ["Date", "As marked"]
        .into_iter()
        .chain(study.sets.iter().map(|set| set.name.as_str()))
        .chain(["Least covered"]);
    Table::new(
        "IPV under several sets",
        headings,
        study.dates.iter().enumerate().map(row),
    )
    .in_paper("Table 5")
    .noted(note.join(" "))
}

pub fn sets_chart(subject: &Subject, study: &IpvStudy) -> Chart {
    let days = || study.dates.iter().map(|ipv| Axis::day(ipv.date));
    let chart = Chart::new(
        "Month-end IPV",
        Axis::dates("Month-end"),
        Axis::number(study.latest().currency.sign()),
    )
    .with(
        SeriesStyle::Dotted,
        "As marked",
        Role::Market,
        days().zip(study.dates.iter().map(|ipv| ipv.ipv)),
    );
    let add = |chart: Chart, (index, set): (usize, &crate::SetComparison)| {
        chart.with(
            SeriesStyle::Dotted,
            &set.name,
            Role::Nth(index),
            days().zip(set.ipv.iter().copied()),
        )
    };
    labelled(subject, study.sets.iter().enumerate().fold(chart, add))
}

pub fn vega_limit(used: VegaUse) -> Table {
    let cells = row![
        AMOUNT.cell(used.vega),
        AMOUNT.cell(used.limit),
        Format::Percent(0).cell(used.limit.map(|limit| used.vega.abs() / limit)),
        status(used.status)
    ];
    Table::new(
        "Swaption vega against its limit",
        [
            &in_currency("Net vega", used.currency),
            &in_currency("Limit", used.currency),
            "Used",
            "Note",
        ],
        [cells],
    )
    .noted(if used.limit.is_some() {
        "Per vol point."
    } else {
        "Per vol point. The workspace sets no limit."
    })
}

pub fn uncertainty(found: &Uncertainty) -> Table {
    let rows = [
        ("As marked", found.marked),
        ("Lowest", found.low),
        ("Prudent, 90%", found.prudent),
        ("Highest", found.high),
        ("Marked less prudent", found.adjustment),
    ];
    let held = match curvesmith_base::brief_list(&found.held_at_mark) {
        none if none.is_empty() => none,
        ids => format!(" Where a set cannot price a deal, it keeps its marked value: {ids}."),
    };
    Table::new(
        "Model uncertainty",
        ["The book's value", found.currency.sign()],
        rows.map(|(name, value)| row![name, AMOUNT.cell(value)]),
    )
    .noted(format!(
        "{} {} of {} sets were allowed.{held}",
        found.method, found.sets_allowed, found.sets_tried
    ))
}

pub fn uncertainty_chart(subject: &Subject, found: &Uncertainty) -> Chart {
    let shares = found
        .values
        .iter()
        .enumerate()
        .map(|(rank, &value)| (value, (rank as f64 + 0.5) / found.values.len() as f64));
    let chart = Chart::new(
        "The book's value over the allowed sets",
        Axis::number(in_currency("Value", found.currency)),
        Axis::percent("Sets that give less"),
    )
    .with(SeriesStyle::Line, "Allowed sets", Role::Model, shares)
    .with(
        SeriesStyle::Dashed,
        "As marked",
        Role::Approved,
        [(found.marked, 0.0), (found.marked, 1.0)],
    )
    .with(
        SeriesStyle::Points,
        "Prudent",
        Role::ALERT,
        [(found.prudent, 0.1)],
    );
    labelled(subject, chart)
}
