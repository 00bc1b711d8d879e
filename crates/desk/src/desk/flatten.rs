//! The listed options and the futures that would flatten a book, and what they leave.

use curvesmith_base::{Progress, Result, Warnings, brief_list, warning};
use curvesmith_engine::model::Parameter;
use curvesmith_engine::{Book, BookRisk, Deal, Instrument, Ladder};
use curvesmith_market::OptionKind;
use curvesmith_market::calendar::{Contract, Date};
use curvesmith_math::without_negative_zero;
use serde::Serialize;

use super::risk::{DealRisks, Risk};

/// At-the-money straddles on one contract. A negative amount is a sale.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct OptionHedge {
    /// The futures, or for a serial option the month that it is named after.
    pub contract: Contract,
    /// The option's.
    pub expiry: Date,
    /// The futures' price.
    pub strike: f64,
    /// A whole number, unless the commodity has no lot.
    pub lots: Option<f64>,
    /// The same as a volume.
    pub volume: f64,
    /// What they add to the book's vega.
    pub vega: f64,
}

/// Futures in one contract. A negative amount is a sale.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct FuturesHedge {
    /// The contract.
    pub contract: Contract,
    /// A whole number, unless the commodity has no lot.
    pub lots: Option<f64>,
    /// The same as a volume.
    pub volume: f64,
}

/// What a step of 0.1 in one parameter does to the book's value.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ParameterRisk {
    /// The parameter.
    #[serde(rename = "parameter", serialize_with = "by_name")]
    pub parameter: Parameter,
    /// In the currency of the totals. The model reprices every vanilla whatever the parameters, so no hedge changes it.
    pub change: f64,
}

fn by_name<S: serde::Serializer>(parameter: &Parameter, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(parameter)
}

/// The trades that take a book's vega and delta in each contract to within half a lot of zero.
#[derive(Clone, Debug, Serialize)]
pub struct Flattening {
    /// They take out the vega.
    pub options: Vec<OptionHedge>,
    /// They take out the delta of the book and of those options.
    pub futures: Vec<FuturesHedge>,
    /// The book as it is.
    #[serde(skip)]
    pub before: BookRisk,
    /// The book with its hedges, which are bought at the model's prices and so leave its value as it is.
    pub left: BookRisk,
    /// What no hedge touches.
    pub parameters: Vec<ParameterRisk>,
    /// Names the contracts whose vega has no option to hedge it.
    #[serde(skip)]
    pub warnings: Warnings,
}

/// A volume in whole lots, or in whole units of a commodity that has no lot.
fn tradable(volume: f64, lot: Option<f64>) -> f64 {
    let size = lot.unwrap_or(1.0);
    size * (volume / size).round()
}

impl Risk<'_> {
    /// The hedges for the deals that [`Self::by_deal`] gave.
    ///
    /// ```
    /// # use curvesmith::workspace::Loader;
    /// # let folder = "../../tests/fixtures/v1/demo";
    /// let desk = Loader::in_folder(folder).load()?.desk()?;
    /// let marking = desk.approved_marking().expect("the demo has an approved set");
    /// let risk = desk.risk(&marking)?;
    /// let progress = Default::default();
    ///
    /// let hedged = risk.flattening(&risk.by_deal(&progress)?, &progress)?;
    /// assert!(hedged.left.delta_lots.iter().all(|(_, lots)| lots.abs() <= 0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`DealRisks::totals`], or if it is cancelled.
    pub fn flattening(&self, risks: &DealRisks, progress: &Progress) -> Result<Flattening> {
        let before = risks.totals()?;
        let mut warnings = Warnings::default();
        let options = self.option_hedges(&before.vega, &mut warnings, progress);
        let straddles = options
            .iter()
            .map(|hedge| straddle(hedge.contract, hedge.volume));
        let with_options = before.hedged_by(&self.risk_of(straddles.collect(), progress)?);

        let book = self.desk.book();
        let mut futures = Vec::new();
        let mut deals = Vec::new();
        for (contract, delta) in with_options.delta.iter() {
            let lot = book.lot(contract);
            let volume = tradable(-delta, lot);
            if volume != 0.0 {
                futures.push(FuturesHedge {
                    contract,
                    lots: lot.map(|lot| (volume / lot).round()),
                    volume,
                });
                deals.push(Deal {
                    quantity: volume,
                    ..Deal::at_the_money(Instrument::future(contract), OptionKind::Call)
                });
            }
        }
        let parameter_risk = |bump: &super::risk::DealBump| {
            book.require_among(&bump.changes, |deal| risks.prices[deal].priced().is_some())
                .ok()?;
            Some(ParameterRisk {
                parameter: bump.parameter,
                change: without_negative_zero(book.total(&bump.changes, |change| *change)),
            })
        };
        Ok(Flattening {
            options,
            futures,
            left: with_options.hedged_by(&self.risk_of(deals, progress)?),
            before,
            parameters: risks.bumps.iter().filter_map(parameter_risk).collect(),
            warnings,
        })
    }

    /// A vanilla has vega in its own contract alone, so each contract is hedged by itself.
    fn option_hedges(
        &self,
        vega: &Ladder,
        warnings: &mut Warnings,
        progress: &Progress,
    ) -> Vec<OptionHedge> {
        let deals: Vec<Deal> = vega
            .iter()
            .map(|(contract, _)| straddle(contract, 1.0))
            .collect();
        let units = Book::new(self.desk.market.clone(), deals);
        let unit_vegas = units.vega(self.marking.pricer(), self.calibration(), progress);
        let mut hedges = Vec::new();
        let mut unhedged = Vec::new();
        for (place, (contract, vega)) in vega.iter().enumerate() {
            let unit_vega = unit_vegas[place]
                .priced()
                .map(|ladder| ladder.get(contract) * units.total_per_unit(place));
            let (Some(unit_vega), Ok((resolved, terms))) =
                (unit_vega.filter(|&vega| vega > 0.0), units.resolved(place))
            else {
                unhedged.extend((vega.round() != 0.0).then_some(contract));
                continue;
            };
            let lot = units.lot(contract);
            let volume = tradable(-vega / unit_vega, lot);
            if volume != 0.0 {
                hedges.push(OptionHedge {
                    contract,
                    expiry: resolved.schedules[0].payoff_terms.expiry,
                    strike: terms.strike,
                    lots: lot.map(|lot| (volume / lot).round()),
                    volume,
                    vega: volume * unit_vega,
                });
            }
        }
        if !unhedged.is_empty() {
            warnings.push(warning!(
                ResultLeftOut,
                "The options on {} cannot be priced, so their vega is left unhedged; check that their futures are marked.",
                brief_list(unhedged)
            ));
        }
        hedges
    }

    fn risk_of(&self, hedges: Vec<Deal>, progress: &Progress) -> Result<BookRisk> {
        let book = Book::new(self.desk.market.clone(), hedges);
        book.total_risk(
            self.marking.pricer(),
            self.calibration(),
            self.desk.root,
            progress,
        )
    }
}

fn straddle(contract: Contract, volume: f64) -> Deal {
    Deal {
        quantity: volume,
        ..Deal::at_the_money(Instrument::vanilla(contract), OptionKind::Straddle)
    }
}
