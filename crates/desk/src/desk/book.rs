//! The book's prices under a marking.

use std::sync::Arc;

use curvesmith_base::{
    Need, Origin, Progress, Result, Warning, WarningKind, Warnings, brief_list, invalid, missing,
    warning,
};
use curvesmith_engine::model::{Calibration, Model, SchwartzSmith, VanillaFit};
use curvesmith_engine::{
    Book, Deal, ExactPrice, Explanation, Outcome, StripCorrelation, Valuation, strip_correlation,
};
use curvesmith_import as import;
use curvesmith_import::{Kind, RejectedDeal};
use curvesmith_market::Style;
use curvesmith_market::calendar::Date;

use super::Desk;
use crate::Marking;

/// A row of the trades files.
#[derive(Clone, Debug)]
pub enum DealRow {
    /// The deal at this index of the [book's](Desk::book) deals, and of every list of results.
    Deal(usize),
    /// It could not be read.
    Rejected(Box<RejectedDeal>),
}

/// The deals that a list of results is for.
#[derive(Clone, Debug)]
pub(crate) struct Listing {
    pub book: Arc<Book>,
    pub rows: Arc<[DealRow]>,
    pub is_synthetic: bool,
}

/// Over the deals that can be priced.
#[derive(Clone, Debug)]
pub struct BookValue {
    /// The currency of the book's totals, which is nearly always the dollar.
    pub currency: curvesmith_market::calendar::Root,
    /// The total.
    pub value: f64,
    /// From the total under the set in force, if there is one.
    pub change: Option<f64>,
    /// Names the deals that are left out.
    pub left_out: Option<Warning>,
}

/// Every deal's price per unit, in the order of the book's deals.
#[derive(Clone, Debug)]
pub struct BookPrices {
    /// The paper's prices, with the smile.
    pub two_moment: Vec<Outcome<Valuation>>,
    /// They take much longer, so they are there only if asked for.
    pub exact: Option<Vec<Outcome<ExactPrice>>>,
    /// The two-moment value, in the [book's currency](Book::currency), of the deals whose [outcome](Self::outcome) is a price.
    pub value: f64,
    pub(crate) listing: Listing,
}

impl BookPrices {
    /// A deal's two-moment price, unless it or the exact one failed.
    ///
    /// # Panics
    ///
    /// If the book has no deal at that index.
    pub fn outcome(&self, deal: usize) -> Outcome<Valuation> {
        let exact_failure = self.exact.as_ref().and_then(|exact| exact[deal].error());
        match (&self.two_moment[deal], exact_failure) {
            (Outcome::Priced(_), Some(error)) => Outcome::Failed(error.clone()),
            (two_moment, _) => two_moment.clone(),
        }
    }

    /// A deal's exact price, if it was asked for and found.
    pub fn exact_price(&self, deal: usize) -> Option<ExactPrice> {
        self.exact.as_ref()?.get(deal)?.priced().copied()
    }

    /// The whole position's value in dollars, unless there is no spot rate to convert it by.
    pub fn dollar_value(&self, deal: usize) -> Option<f64> {
        self.total_value(deal)
            .filter(|_| self.listing.book.currency() == curvesmith_market::DOMESTIC)
    }

    /// The same in the currency of the book's totals.
    pub fn total_value(&self, deal: usize) -> Option<f64> {
        let price = self.two_moment.get(deal)?.priced()?.price;
        Some(price * self.listing.book.total_per_unit(deal))
    }
}

/// How the model matches the desk's commodity's marked vanillas.
#[derive(Clone, Debug, serde::Serialize)]
pub struct VanillaFits {
    /// One for each marked ATM vol.
    pub vanillas: Vec<VanillaFit>,
    /// The equivalent of a two-factor model.
    pub schwartz_smith: Option<SchwartzSmith>,
    /// Names the contracts whose forward variance is negative.
    #[serde(skip)]
    pub warnings: Warnings,
}

/// A desk's book under a marking.
///
/// ```
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let marking = desk.approved_marking().expect("the demo has an approved set");
/// let book = desk.marked(&marking);
///
/// let prices = book.prices(false, &Default::default());
/// let by_deal: f64 = (0..desk.book().deals().len()).filter_map(|deal| prices.dollar_value(deal)).sum();
/// assert!((by_deal - book.value()?.value).abs() < 0.01);
/// assert!(book.left_out().is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct MarkedBook<'a> {
    desk: &'a Desk,
    marking: &'a Marking,
}

impl Desk {
    /// The book's prices under a marking.
    pub fn marked<'a>(&'a self, marking: &'a Marking) -> MarkedBook<'a> {
        MarkedBook {
            desk: self,
            marking,
        }
    }

    /// Every row of the trades files, in order.
    pub fn deal_rows(&self) -> &Arc<[DealRow]> {
        self.rows.get_or_init(|| {
            let deals = self.workspace.deals.len();
            let mut rows = Vec::new();
            let mut rejected = self.rejected_deals().iter().peekable();
            for index in 0..=deals {
                while let Some(bad) = rejected.next_if(|bad| bad.position <= index) {
                    rows.push(DealRow::Rejected(Box::new(bad.clone())));
                }
                if index < deals {
                    rows.push(DealRow::Deal(index));
                }
            }
            rows.into()
        })
    }

    /// For work that means nothing without a book.
    ///
    /// # Errors
    ///
    /// With [`Need::Deals`] if the trades files have no rows.
    pub fn require_deals(&self) -> Result<()> {
        if self.deal_rows().is_empty() {
            return Err(missing!("there are no deals; add trades.csv").needing(Need::Deals));
        }
        Ok(())
    }

    /// Names the rows that a total over these results leaves out, because they could not be read or they failed.
    pub fn left_out<T>(&self, outcomes: &[Outcome<T>]) -> Option<Warning> {
        let deals = self.book().deals();
        let lost = self.deal_rows().iter().filter_map(|row| match row {
            DealRow::Rejected(bad) => Some(bad.id.as_str()),
            &DealRow::Deal(index) => outcomes.get(index)?.error().map(|_| deals[index].id()),
        });
        let ids = brief_list(lost);
        (!ids.is_empty()).then(|| {
            warning!(
                ResultLeftOut,
                "Totals leave out the deals that cannot be priced: {ids}."
            )
            .arising_in(Origin::Deals)
        })
    }

    pub(super) fn listing(&self) -> Listing {
        Listing {
            book: self.shared_book().clone(),
            rows: self.deal_rows().clone(),
            is_synthetic: self.subject.is_synthetic(Kind::Trades),
        }
    }

    /// The deals that had been traded by the valuation date.
    pub(super) fn held_deals(&self) -> impl Iterator<Item = &Deal> {
        let deals = self.workspace.deals.iter();
        deals.filter(|deal| deal.is_held_on(self.date))
    }
}

impl MarkedBook<'_> {
    fn calibration(&self) -> &Calibration {
        self.marking.calibration()
    }

    /// What the prices rest on, and which absent inputs stop deals from being priced.
    pub fn warnings(&self) -> Warnings {
        let book = self.desk.book();
        let mut warnings = self.marking.warnings().clone();
        if let Err(error) = self.desk.check_is_own(self.marking) {
            warnings.push(Warning::of_error(
                WarningKind::Unapproved,
                "These prices may not be what was meant",
                &error,
            ));
        }
        warnings.absorb(&book.warnings(self.calibration()));
        for error in book.unmet_needs(self.calibration()) {
            warnings.push(Warning::of_error(
                WarningKind::MissingInput,
                "Some deals lack an input",
                &error,
            ));
        }
        warnings
    }

    /// Names the deals that totals leave out because they cannot be read or priced.
    pub fn left_out(&self) -> Option<Warning> {
        self.desk
            .left_out(&self.desk.book().price(self.calibration()))
    }

    /// The book's total.
    ///
    /// # Errors
    ///
    /// If the marking is another desk's, or with [`Need::Deals`] if there is no book. A deal that cannot be priced is no error: it is left out, and named.
    pub fn value(&self) -> Result<BookValue> {
        let desk = self.desk;
        desk.check_is_own(self.marking)?;
        desk.require_deals()?;
        let book = desk.book();
        let prices = book.price(self.calibration());
        let change = desk.baseline(self.marking).map(|baseline| {
            // A slider's every step asks for this, and the baseline is nearly always just what is in force.
            let repriced;
            let before = if baseline == desk.approved {
                desk.approved_prices.get_or_init(|| book.price(&baseline))
            } else {
                repriced = book.price(&baseline);
                &repriced
            };
            let change = |deal: usize| {
                let per_unit = prices[deal].priced()?.price - before[deal].priced()?.price;
                Some(book.total_per_unit(deal) * per_unit)
            };
            (0..prices.len()).filter_map(change).sum()
        });
        Ok(BookValue {
            currency: book.currency(),
            value: book.total(&prices, |valuation| valuation.price),
            change,
            left_out: desk.left_out(&prices),
        })
    }

    /// Each deal's price. One that fails leaves the rest. If it is cancelled, the deals that it had not reached fail.
    pub fn prices(&self, with_exact: bool, progress: &Progress) -> BookPrices {
        let book = self.desk.book();
        let mut prices = BookPrices {
            value: 0.0,
            two_moment: book.price(self.calibration()),
            exact: with_exact.then(|| book.exact(self.calibration(), progress)),
            listing: self.desk.listing(),
        };
        let outcomes: Vec<_> = (0..book.deals.len())
            .map(|deal| prices.outcome(deal))
            .collect();
        prices.value = book.total(&outcomes, |valuation| valuation.price);
        prices
    }

    /// One booked deal's price taken apart.
    ///
    /// # Errors
    ///
    /// If no deal has this id, or it has expired or cannot be priced.
    pub fn explain(&self, id: &str) -> Result<Explanation> {
        let book = self.desk.book();
        let index = book.deals().iter().position(|deal| deal.id() == id);
        let index =
            index.ok_or_else(|| invalid!("no deal that could be read has the id `{id}`"))?;
        book.explain(index, self.calibration())
    }

    /// Explains a deal that need not be in the book.
    ///
    /// # Errors
    ///
    /// If it has expired or cannot be priced.
    pub fn explain_deal(&self, deal: Deal) -> Result<Explanation> {
        Book::new(self.desk.market.clone(), vec![deal]).explain(0, self.calibration())
    }

    /// The model's fit to the marked vanillas.
    ///
    /// # Errors
    ///
    /// If the commodity has no marks, or none with a live vol.
    pub fn vanillas(&self) -> Result<VanillaFits> {
        let root = self.desk.root;
        self.desk.market.curve(root)?;
        let model = Model::new(&self.desk.market, self.calibration());
        let mut warnings = Warnings::default();
        warnings.extend(model.floor_warning(root));
        Ok(VanillaFits {
            vanillas: model.vanillas(root)?,
            schwartz_smith: model.schwartz_smith(root)?,
            warnings,
        })
    }

    /// The vols of two swap rates named as in `trades.csv`, and their correlation. They are measured until a date, by
    /// default the expiry of the earlier one's swaption.
    ///
    /// # Errors
    ///
    /// If a name is not a tenor, the curve does not reach it, or the date is not between today and its first fixing.
    pub fn strip_correlation(
        &self,
        names: [&str; 2],
        until: Option<Date>,
    ) -> Result<StripCorrelation> {
        let [first, second] = names.map(|name| {
            import::underlying(name, Style::Swaption, self.desk.context())
                .map(|swap| (swap.root(), swap.tenor()))
        });
        let model = Model::new(&self.desk.market, self.calibration());
        strip_correlation(&model, [first?, second?], until)
    }

    /// The deals that can be priced. A total over them can be compared with another.
    pub(super) fn priceable(&self) -> Arc<Book> {
        self.desk
            .shared_book()
            .clone()
            .priceable(self.calibration())
    }
}
