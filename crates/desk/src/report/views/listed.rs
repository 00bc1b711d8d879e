//! The model against the exchange's calendar spread options.

use curvesmith_calibrate::review::{ListedQuote, ListedReview, OUT_OF_REACH, Rival, SwaptionRange};
use curvesmith_import::Kind;

use super::{PRICE, VOL, headings, parameter_cells, parameters_of};
use crate::Subject;
use crate::report::table::row;
use crate::report::{Axis, Chart, Format, Role, SeriesStyle, Table};

fn used(review: &ListedReview) -> impl Iterator<Item = &ListedQuote> {
    review.quotes.iter().filter(|quote| quote.used)
}

fn option_name(quote: &ListedQuote) -> String {
    format!("{} {} {}", quote.product, quote.strike, quote.option.name())
        .trim_start()
        .to_owned()
}

pub fn used_quotes(review: &ListedReview) -> Table {
    let rows = used(review).map(|quote| {
        row![
            &quote.underlying,
            option_name(quote),
            quote.expiry,
            PRICE.cell(quote.forward),
            PRICE.cell(quote.settlement),
            PRICE.cell(quote.model),
            Format::PercentChange(1).cell(quote.error()),
            PRICE.cell(quote.normal_vol),
            PRICE.cell(quote.model_normal_vol)
        ]
    });
    let headings = [
        "Spread",
        "Option",
        "Expiry",
        "Forward",
        "Settlement",
        "Model",
        "Diff",
        "Normal vol",
        "Model's",
    ];
    Table::new("Against listed spread options", headings, rows)
        .noted(format!("{} {OUT_OF_REACH}", review.fit.summary()))
}

pub fn unused_quotes(review: &ListedReview) -> Table {
    let unused = review.quotes.iter().filter(|quote| !quote.used);
    let rows = unused.map(|quote| {
        row![
            &quote.underlying,
            option_name(quote),
            PRICE.cell(quote.settlement),
            PRICE.cell(quote.model),
            PRICE.cell(quote.normal_vol),
            PRICE.cell(quote.model_normal_vol),
            quote.reason.clone()
        ]
    });
    Table::new(
        "Not used",
        [
            "Spread",
            "Option",
            "Settlement",
            "Model",
            "Normal vol",
            "Model's",
            "Because",
        ],
        rows,
    )
}

/// One measure of a quote, as the exchange has it and as the model does.
type Levels = fn(&ListedQuote) -> [Option<f64>; 2];

/// The quotes that are used, in price and in normal vol. `approved` is the same review under the set in force.
pub fn charts(
    subject: &Subject,
    review: &ListedReview,
    approved: Option<&ListedReview>,
) -> [Chart; 2] {
    let chart = |title: &str, levels: Levels| {
        let points = |review: &ListedReview, side: usize| -> Vec<(f64, f64)> {
            let placed = |(place, quote)| Some((place as f64, levels(quote)[side]?));
            used(review).enumerate().filter_map(placed).collect()
        };
        let root = subject.root.to_string();
        let names = used(review).map(|quote| quote.underlying.replace(&root, ""));
        Chart::new(
            title,
            Axis::names("Spread", names),
            Axis::number(subject.unit()),
        )
        .with(
            SeriesStyle::Line,
            "Approved",
            Role::Approved,
            approved.map(|review| points(review, 1)).unwrap_or_default(),
        )
        .with(SeriesStyle::Dotted, "Model", Role::Model, points(review, 1))
        .with(
            SeriesStyle::Points,
            "Settlement",
            Role::Market,
            points(review, 0),
        )
        .synthetic(subject.is_synthetic(Kind::Listed))
    };
    [
        chart("Listed spreads in price", |quote| {
            [Some(quote.settlement), quote.model]
        }),
        chart("Listed spreads in normal vol", |quote| {
            [quote.normal_vol, quote.model_normal_vol]
        }),
    ]
}

/// Every strike of one spread, which shows the wings.
pub fn smile_chart(subject: &Subject, review: &ListedReview, underlying: &str) -> Chart {
    let own = || {
        review
            .quotes
            .iter()
            .filter(|quote| quote.underlying == underlying)
    };
    let settlements = own().filter_map(|quote| Some((quote.strike, quote.normal_vol?)));
    let model = own().filter_map(|quote| Some((quote.strike, quote.model_normal_vol?)));
    Chart::new(
        format!("{underlying} by strike"),
        Axis::number("Strike"),
        Axis::number(format!("Normal vol, {}", subject.unit())),
    )
    .with(SeriesStyle::Dotted, "Model", Role::Model, model)
    .with(SeriesStyle::Points, "Settlement", Role::Market, settlements)
    .synthetic(subject.is_synthetic(Kind::Listed))
}

pub fn rivals(rivals: &[Rival]) -> Table {
    let parameter_list = parameters_of(rivals.iter().map(|rival| &rival.parameters));
    let rows = rivals.iter().map(|rival| {
        [
            parameter_cells(&parameter_list, &rival.parameters),
            row![VOL.cell(rival.rms)],
        ]
        .concat()
    });
    Table::new(
        "Sets that fit about equally well",
        headings(&[], &parameter_list, &["RMS error"]),
        rows,
    )
    .noted("Their errors are within a twentieth of the best's.")
}

pub fn swaption_ranges(ranges: &[SwaptionRange]) -> Table {
    let rows = ranges.iter().map(|range| {
        let mut row = row![&range.underlying];
        row.extend([range.price, range.low, range.high].map(|price| PRICE.cell(price)));
        row.extend([range.vol, range.low_vol, range.high_vol].map(|vol| VOL.cell(vol)));
        row
    });
    Table::new(
        "ATM swaptions under those sets",
        ["Tenor", "Call", "Low", "High", "Vol", "Low vol", "High vol"],
        rows,
    )
}
