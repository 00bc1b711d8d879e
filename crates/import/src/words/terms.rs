//! What a column of deals or quotes holds, by its heading, when it is none of the fields that are read.

use strum::VariantArray;

use super::fields::{Field, words_of};

/// A term that is checked against the deal or the quote.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Status,
    /// Yes for a deal that is in the book.
    IsLive,
    /// Yes for a deal that is not.
    IsCancelled,
    HasEnded,
    Exercise,
    Leverage,
    LotSize,
    /// The first day of the tenor.
    Start,
    /// The last day of the tenor, or the expiry.
    End,
    /// The hub or the index that it settles on.
    Index,
    /// The hours in which power is delivered.
    Load,
    Averaging,
    /// How often it pays.
    PaymentFrequency,
    PriceUnit,
    OtherStrike,
    /// One that no deal here has, such as a barrier.
    Unsupported,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heading {
    /// An id, a name or a comment, which says nothing about what is paid.
    Label,
    Term(Term),
    /// It describes what is traded, as `Product` and `Market` do.
    Subject,
    /// It may say who bought, as `Buyer` and `Client side` do.
    Side,
    /// A label whose words may still name what is traded, as those of `Price source` may.
    Source,
    Unknown,
}

/// Whole headings, in lower case and without their spaces.
const TERMS: [(Term, &str); 14] = [
    (
        Term::IsLive,
        "active isactive activeflag live islive alive isalive isopen valid isvalid",
    ),
    (
        Term::IsCancelled,
        "deleted isdeleted deletedflag cancelled canceled iscancelled iscanceled void isvoid voided inactive",
    ),
    (Term::HasEnded, "expired isexpired matured ismatured"),
    (
        Term::Status,
        "status state tradestatus dealstatus tradestate dealstate quotestatus lifecycle lifecyclestatus",
    ),
    (
        Term::Exercise,
        "exercise exercisestyle exercisetype exstyle optionstyle style ae",
    ),
    (
        Term::Leverage,
        "leverage leveragefactor gearing participation participationrate ratio",
    ),
    (
        Term::LotSize,
        "lotsize contractsize multiplier contractmultiplier",
    ),
    (
        Term::Start,
        "start startdate effective effectivedate from periodstart deliverystart pricingstart firstmonth startmonth",
    ),
    (
        Term::End,
        "end enddate to maturity maturitydate terminationdate periodend deliveryend pricingend lastmonth endmonth",
    ),
    (
        Term::Index,
        "index floatingindex priceindex floatindex pricingindex hub deliverypoint benchmark grade curve",
    ),
    (Term::Load, "load loadtype loadshape profile shape hours"),
    (
        Term::Averaging,
        "averaging averagingmethod averagingtype averagetype",
    ),
    (
        Term::PaymentFrequency,
        "paymentfrequency payfrequency settlementfrequency settlefrequency",
    ),
    (
        Term::PriceUnit,
        "priceunit priceunits priceuom strikeunit strikeunits strikeuom strikecurrency strikeccy",
    ),
];
/// A heading with any of these words names a term that is not supported.
const UNSUPPORTED: &str = "barrier knock knockout knockin knocked ko ki trigger rebate digital binary payout cap floor \
    ceiling collar extension extendible extendable extend unwind unwound termination terminated cancellable callable \
    cancelled canceled void deferred quanto lookback target accumulator leverage leveraged gearing differential adder \
    basis spread offset exercised american bermudan";
/// A heading with any of these words describes what is traded.
const SUBJECTS: &str = "commodity product underlying underlier asset market symbol ticker instrument index curve hub \
    benchmark location area zone block structure";
/// A heading with any of these words may say who bought.
const SIDES: &str = "side direction buy buyer bought sell seller sold purchase sale written pay pays payer rec receive receives receiver";
/// A heading with any of these words is a label.
const ALWAYS_LABELS: &str = "id ids comment comments note notes remark remarks description memo created modified \
    updated entered timestamp uti usi uuid lei";
/// And so is each of these whole headings.
const WHOLE_LABELS: &str = "contractno contractnumber costcenter costcentre entrydate asofdate leg marketmaker bidsize offersize asksize";
/// A label with any of these words may name what is traded.
const SOURCES: &str = "underlying floating pricing price index exchange";
/// A heading that ends in any of these words is a label.
const LAST_OF_A_LABEL: &str = "no nr num number ref reference ticket key version revision seq row line name by user \
    trader dealer sales salesperson owner strategy package group tag tags label counterparty cpty client \
    customer broker account acct entity desk book portfolio folder source system venue exchange clearer time deal trade";

/// Whether a word is one of those in a list that spaces divide.
pub fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// Whether a plain heading names a field that is more than a label, so that `expiry client` is none either.
fn names_a_term(heading: &str) -> bool {
    let is_label = |field: &Field| field.is_label() && field.tier(heading).is_some();
    Field::is_named_by(heading) && !Field::VARIANTS.iter().any(is_label)
}

impl Heading {
    pub fn of(heading: &str) -> Self {
        let name = heading.split(['(', '[']).next().unwrap_or(heading);
        let words = words_of(name);
        let whole = words.concat();
        let has = |list: &str| words.iter().any(|word| is_among(list, word));
        if let Some(&(term, _)) = TERMS.iter().find(|(_, names)| is_among(names, &whole)) {
            return Self::Term(term);
        }
        // Headings such as `barrierlevel` are run together.
        let has_inside = |parts: &[&str]| parts.iter().any(|part| whole.contains(part));
        let is_numbered_k =
            matches!(&words[..], [k, number] if k == "k" && number.parse::<u8>().is_ok());
        let label = if has(SOURCES) {
            Self::Source
        } else {
            Self::Label
        };
        if has(ALWAYS_LABELS) || is_among(WHOLE_LABELS, &whole) {
            label
        } else if has(UNSUPPORTED) || has_inside(&["barrier", "knock", "leverage"]) {
            Self::Term(Term::Unsupported)
        } else if has_inside(&["strike"]) || is_numbered_k {
            Self::Term(Term::OtherStrike)
        } else if has(SUBJECTS) && !name.contains('#') && !has("no nr num number ref trade")
            || whole == "referenceprice"
        {
            Self::Subject
        } else if has(SIDES) {
            Self::Side
        } else if name.contains('#')
            || words.split_last().is_some_and(|(last, rest)| {
                is_among(LAST_OF_A_LABEL, last) && !names_a_term(&rest.concat())
            })
        {
            label
        } else {
            Self::Unknown
        }
    }
}

/// Whether a cell, in lower case and without its spaces, says that a term does not apply.
pub fn is_absent(cell: &str) -> bool {
    is_among("n no false none nil na vanilla plain", cell) || cell.bytes().all(|byte| byte == b'0')
}

/// What a cell of a flag says.
pub fn yes_or_no(cell: &str) -> Option<bool> {
    let is_yes = is_among("y yes true t 1 x", cell);
    (is_yes || is_among("n no false f 0", cell)).then_some(is_yes)
}

/// Whether a word that describes what is traded says nothing that could change its value.
pub fn is_generic(word: &str) -> bool {
    const WORDS: &str = "otc listed cleared bilateral exchange nymex ice cme comex cbot eex endex commodity commodities \
        energy oil crude gas natural power metal metals grain grains ags products financial fixed float floating for \
        on us north america europe global derivative derivatives derivs flow price option options outright plain standard single base baseload flat comdty 1st line calendar monthly";
    is_among(WORDS, word)
}

/// Whether it names a structure whose legs are plain options.
pub fn is_structure(cell: &str) -> bool {
    is_among(
        "collar fence strangle straddle callspread putspread threeway 3way butterfly riskreversal leg",
        cell,
    )
}

/// Whether a heading speaks for the other party, or for the floating leg.
pub fn is_of_the_other_side(heading: &str) -> bool {
    const WORDS: &str = "client counterparty cpty cpy cp customer their broker float floating";
    words_of(heading).iter().any(|word| is_among(WORDS, word))
}

pub fn is_cancelled(cell: &str) -> bool {
    is_among(
        "cancelled canceled cancel cxl void voided canc delete deleted remove removed reversal busted withdrawn pulled",
        cell,
    )
}

pub fn is_live(cell: &str) -> bool {
    const LIVE: &str = "live active open alive new booked confirmed unconfirmed verified validated approved matched \
        cleared accepted pending executed done filled amended current valid ok firm indicative";
    is_among(LIVE, cell)
}

/// Whether it says that a deal has run its course.
pub fn has_ended(cell: &str) -> bool {
    is_among("expired matured settled exercised lapsed abandoned", cell)
}

/// Whether some text has such a word, or two that make one, as `knock-out` has.
pub fn mentions_unsupported(text: &str) -> bool {
    let words = words_of(text);
    words.iter().any(|word| is_unsupported(word))
        || words.windows(2).any(|pair| is_unsupported(&pair.concat()))
}

/// Whether it names a kind of deal, or an event in a deal's life, that changes its value and is not supported.
pub fn is_unsupported(cell: &str) -> bool {
    const WORDS: &str = "american bermudan barrier knockout knockin knockedout knockedin ko ki upandout upandin \
        downandout downandin digital binary lookback quanto geometric penultimate bullet extendible extendable \
        cancellable callable accumulator leveraged deferred peak peakload offpeak terminated unwound novated closedout";
    is_among(WORDS, cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_told_from_labels() {
        for heading in [
            "barrier_type",
            "KO Level",
            "knockOut",
            "BARRIERLEVEL",
            "Deferred premium",
        ] {
            assert_eq!(
                Heading::of(heading),
                Heading::Term(Term::Unsupported),
                "{heading}"
            );
        }
        for heading in ["strike2", "Put Strike", "K2"] {
            assert_eq!(
                Heading::of(heading),
                Heading::Term(Term::OtherStrike),
                "{heading}"
            );
        }
        for heading in [
            "Ticket no",
            "Last modified",
            "Barrier comment",
            "ConfirmID",
            "Deal #",
        ] {
            assert_eq!(Heading::of(heading), Heading::Label, "{heading}");
        }
        for heading in ["MtM", "Book value", "Broker fee"] {
            assert_eq!(Heading::of(heading), Heading::Unknown, "{heading}");
        }
    }
}
