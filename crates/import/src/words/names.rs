//! Names in headings and cells: series, smile pillars, currency pairs and underlyings.

use curvesmith_base::{Result, ensure, invalid, missing};
use curvesmith_engine::Leg;
use curvesmith_market::calendar::{Catalogue, Date, Month, Root, Tenor, Ticker};
use curvesmith_market::{DOMESTIC, Pillar, Style, Underlying};

use super::cells::parse_date;

/// A name for a futures price series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Series {
    Ticker(Ticker),
    /// `Dec-15`, of a commodity given elsewhere.
    Month(Month),
    /// `M1`, likewise.
    Nearby(i32),
}

impl Series {
    /// `root` is consulted only if the name has none.
    pub fn ticker(self, root: impl FnOnce() -> Result<Root>) -> Result<Ticker> {
        Ok(match self {
            Self::Ticker(ticker) => ticker,
            Self::Month(month) => Ticker::Contract(curvesmith_market::calendar::Contract {
                root: root()?,
                month,
            }),
            Self::Nearby(number) => Ticker::Nearby {
                root: root()?,
                number,
            },
        })
    }
}

pub fn series(name: &str, catalogue: &Catalogue) -> Option<Series> {
    let nearby = || {
        let plain = super::fields::plain(name);
        let digits = ["nearby", "contract", "month", "m"]
            .iter()
            .find_map(|prefix| plain.strip_prefix(prefix))?;
        digits
            .parse()
            .ok()
            .filter(|number| (1..=240).contains(number))
            .map(Series::Nearby)
    };
    catalogue
        .ticker(name)
        .map(Series::Ticker)
        .or_else(|| name.parse().ok().map(Series::Month))
        .or_else(nearby)
        .or_else(|| Month::of_code(name).map(Series::Month))
}

/// As [`series`], where the name is known to be a contract's. Excel turns a typed `Dec-15` into 2015-12-01.
pub fn contract_series(name: &str, catalogue: &Catalogue) -> Option<Series> {
    let first_of_month = || {
        parse_date(name)
            .ok()
            .filter(|date| date.day() == 1)
            .map(|date| Series::Month(Month::of(date)))
    };
    series(name, catalogue).or_else(first_of_month)
}

/// `qd25`, `25DP`, `10 delta call`, `K=60` or `ATM`, perhaps followed by `vol` or `spread`.
pub fn pillar(name: &str) -> Option<Pillar> {
    let name = name
        .split('(')
        .next()?
        .to_lowercase()
        .replace(',', ".")
        .replace(['δ', '∆'], "d");
    let size: String = name
        .chars()
        .filter(|c| c.is_ascii_digit() || *c == '.')
        .collect();
    let mut letters: String = name.chars().filter(|c| c.is_alphabetic()).collect();
    for noise in ["volatility", "vol", "spread", "skew"] {
        letters = letters.replace(noise, "");
    }
    if letters == "atm" && size.is_empty() {
        return Some(Pillar::ATM);
    }
    let size: f64 = size.parse().ok()?;
    let is_strike = letters == "strike" || name.starts_with("k=") || name.starts_with("k ");
    match letters
        .replace("quick", "q")
        .replace("delta", "d")
        .replace("call", "c")
        .replace("put", "p")
        .as_str()
    {
        _ if is_strike => Some(Pillar::Strike(size)),
        "qd" => fraction(size).map(Pillar::QuickDelta),
        "dc" | "c" | "cd" => fraction(size).map(Pillar::CallDelta),
        "dp" | "p" | "pd" => fraction(size).map(Pillar::PutDelta),
        _ => None,
    }
}

/// Whether a heading that is no [`pillar`] may have been meant as one, such as `qd25_x` or `25d RR`.
pub fn resembles_pillar(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    let mut words = heading.split(|c: char| !c.is_alphanumeric());
    let of_smiles = [
        "vol", "iv", "d", "qd", "delta", "rr", "bf", "fly", "drr", "dbf", "skew",
    ];
    let has_size = heading.contains(|c: char| c.is_ascii_digit());
    let mut letters = heading.split(|c: char| !c.is_alphabetic());
    words.any(|word| pillar(word).is_some())
        || has_size && letters.any(|word| of_smiles.contains(&word))
}

/// A delta written as 0.25 or as 25.
pub fn fraction(size: f64) -> Option<f64> {
    Some(if size >= 1.0 { size / 100.0 } else { size })
        .filter(|&fraction| fraction > 0.0 && fraction < 1.0)
}

/// `EURUSD`, `USD/JPY` or `GBP`: the base currency if given, and the currency in which the price is stated.
pub fn currency_pair(name: &str) -> Option<(Option<Root>, Root)> {
    const CURRENCIES: &str = "USD EUR GBP JPY CHF CAD AUD NZD NOK SEK DKK PLN CZK HUF RON TRY ZAR CNY CNH HKD SGD INR KRW \
                              BRL MXN IDR ILS MYR PHP THB ISK RUB";
    let name = super::published::currency_pair(name).unwrap_or_else(|| name.to_owned());
    let letters = name.to_ascii_uppercase().replace(['/', ' '], "");
    let known = |code: &str| {
        CURRENCIES
            .split(' ')
            .find(|known| *known == code)?
            .parse::<Root>()
            .ok()
    };
    match letters.trim_end_matches("CURNCY").split_at_checked(3)? {
        (only, "") => Some((None, known(only)?)),
        (base, quote) => Some((Some(known(base)?), known(quote)?))
            .filter(|&(base, quote)| base == Some(DOMESTIC) || quote == DOMESTIC),
    }
}

/// How to read an underlying.
pub struct UnderlyingReader<'a> {
    pub catalogue: &'a Catalogue,
    pub style: Style,
    /// The commodity of a name that has none.
    pub root: &'a dyn Fn() -> Result<Root>,
    /// Settles a one-digit year.
    pub date: Option<Date>,
}

impl UnderlyingReader<'_> {
    /// `None` if the text is not one name. The flag tells whether it gave its commodity.
    fn name(&self, text: &str) -> Option<(Result<Underlying>, bool)> {
        if self.style == Style::European {
            // A nearby fixes no contract, so here `M15` and `G15` can only be months.
            let series = Month::of_code(text)
                .map(Series::Month)
                .or_else(|| contract_series(text, self.catalogue))?;
            let futures = |ticker: Ticker| match (ticker, self.date) {
                (Ticker::Contract(contract), _) => {
                    Ok(Underlying::Futures(contract.root, contract.month))
                }
                (Ticker::ShortYear { root, .. }, Some(date)) => Ok(Underlying::Futures(
                    root,
                    ticker.month_on(date, |_| Month::of(date)),
                )),
                _ => Err(missing!(
                    "`{text}` does not fix a contract; write its month and two digits of its year, like CLZ15"
                )),
            };
            return Some((series.ticker(self.root).and_then(futures), true));
        }
        let prefixed = text
            .split_once([' ', ':'])
            .and_then(|(root, tenor)| Some((self.catalogue.find(root)?.root(), tenor)));
        let text = prefixed.map_or(text, |prefixed| prefixed.1);
        let first_of_month = || {
            parse_date(text)
                .ok()
                .filter(|date| date.day() == 1)
                .map(|date| Tenor::single(Month::of(date)))
        };
        let tenor = text.parse().ok().or_else(first_of_month)?;
        let in_market = |root: Root| {
            Ok(Underlying::Swap(
                root,
                self.catalogue.of(root)?.tenor(text).unwrap_or(tenor),
            ))
        };
        let root = prefixed.map_or_else(self.root, |prefixed| Ok(prefixed.0));
        Some((root.and_then(in_market), prefixed.is_some()))
    }

    /// Why the text is not a name.
    fn refusal(&self, text: &str) -> curvesmith_base::Error {
        match (self.style, text.parse::<Tenor>()) {
            (Style::European, _) => {
                invalid!(
                    "`{text}` is not a contract of a known commodity; write it like CLZ15 or 42*HOZ15 - CLZ15"
                )
            }
            (style, _) if self.catalogue.ticker(text).is_some() => {
                invalid!(
                    "`{text}` is a contract, but the type {} needs a tenor such as Cal15 or Dec15",
                    style.name()
                )
            }
            (_, tenor) => tenor
                .err()
                .unwrap_or_else(|| invalid!("`{text}` is not a tenor")),
        }
    }

    pub fn single(&self, text: &str) -> Result<Underlying> {
        match self.legs(text)?[..] {
            [only] if only.weight == 1.0 => Ok(only.underlying),
            _ => Err(invalid!("give one tenor or contract, not `{text}`")),
        }
    }

    /// One name, or one less another of the same commodity.
    pub fn quoted(&self, text: &str) -> Result<(Underlying, Option<Underlying>)> {
        match self.legs(text)?[..] {
            [only] if only.weight == 1.0 => Ok((only.underlying, None)),
            [bought, sold]
                if [bought.weight, sold.weight] == [1.0, -1.0]
                    && bought.underlying.root() == sold.underlying.root() =>
            {
                Ok((bought.underlying, Some(sold.underlying)))
            }
            _ => Err(invalid!(
                "a quote is on one tenor or contract, or on one less another of the same commodity, and not on `{text}`"
            )),
        }
    }

    /// One name, or a weighted sum such as `CLZ15-CLZ16` or `42*HO Cal15 - CL Cal15`.
    pub fn legs(&self, text: &str) -> Result<Vec<Leg>> {
        ensure!(
            text.len() <= 600,
            "the underlying is over 600 characters long"
        );
        // Some platforms write a future like `/CLZ21`, and a slash between two names is a minus.
        let text = text.trim().strip_prefix('/').unwrap_or(text);
        let mut legs = Vec::new();
        let mut all_named = true;
        let mut rest = text.trim();
        while !rest.is_empty() {
            let sign = if rest.starts_with(['-', '/']) {
                -1.0
            } else {
                1.0
            };
            rest = rest
                .strip_prefix(['+', '-', '/'])
                .unwrap_or(rest)
                .trim_start();
            let weighted = rest
                .split_once('*')
                .and_then(|(weight, name)| Some((weight.trim().parse::<f64>().ok()?, name)));
            let (weight, names) = weighted.unwrap_or((1.0, rest));
            // The longest name wins, since `Nov14-Mar15` has a hyphen of its own.
            let joins = names.match_indices(['+', '-', '/']).take(6);
            let ends: Vec<usize> = joins.map(|(at, _)| at).chain([names.len()]).collect();
            let longest = ends
                .into_iter()
                .rev()
                .find_map(|end| Some((end, self.name(names[..end].trim())?)));
            let (end, (underlying, is_named)) = longest.ok_or_else(|| self.refusal(text))?;
            legs.push(Leg {
                weight: sign * weight,
                underlying: underlying?,
            });
            all_named = all_named && is_named;
            rest = &names[end..];
        }
        ensure!(
            all_named || legs.len() == 1,
            "`{text}` could be one long tenor or a spread; write months, like Jan15-Dec16, or name each leg's commodity, like CL Cal15 - CL Cal16"
        );
        Ok(legs)
    }
}

/// One tenor or contract, as typed by itself.
pub fn underlying(name: &str, style: Style, context: crate::Context) -> Result<Underlying> {
    let root = || {
        context
            .commodity
            .ok_or_else(|| missing!("`{name}` names no commodity; write it like CL {name}"))
    };
    UnderlyingReader {
        catalogue: context.catalogue,
        style,
        root: &root,
        date: context.date,
    }
    .single(name)
}

#[cfg(test)]
mod tests {
    use curvesmith_engine::Instrument;

    use super::*;

    fn read(style: Style, text: &str) -> Result<String> {
        let reader = UnderlyingReader {
            catalogue: &Catalogue::built_in(),
            style,
            root: &|| "CL".parse(),
            date: None,
        };
        Ok(Instrument::new(
            curvesmith_engine::Product::option(style),
            reader.legs(text)?,
        )?
        .to_string())
    }

    #[test]
    fn sums_and_hyphenated_tenors_are_told_apart() {
        for (style, text, expected) in [
            (Style::Swaption, "Nov14-Mar15", "CL Win14"),
            (Style::Swaption, "NG CAL-15", "NG Cal15"),
            (
                Style::Asian,
                "42*HO Q1-16 - CL Q1-16",
                "42*HO 1Q16 - CL 1Q16",
            ),
            (Style::European, "CLZ15/CLZ16", "CLZ15 - CLZ16"),
            (Style::European, "Dec-15-Dec-16", "CLZ15 - CLZ16"),
            (
                Style::European,
                "28*RBM15+14*HOM15-CLM15",
                "28*RBM15 + 14*HOM15 - CLM15",
            ),
        ] {
            assert_eq!(read(style, text).unwrap(), expected);
        }
        for (text, complaint) in [
            ("Cal15-Cal16", "one long tenor or a spread"),
            ("CLZ15", "is a contract"),
            ("Cal1X", "not a tenor"),
        ] {
            assert!(
                read(Style::Swaption, text)
                    .unwrap_err()
                    .to_string()
                    .contains(complaint),
                "{text}"
            );
        }
    }

    #[test]
    fn pillars_are_recognised() {
        assert_eq!(
            ["qd25", "QD 0.25", "25 QD"].map(pillar),
            [Some(Pillar::QuickDelta(0.25)); 3]
        );
        assert_eq!(
            ["25DP", "25 delta put", "25P vol"].map(pillar),
            [Some(Pillar::PutDelta(0.25)); 3]
        );
        assert_eq!(
            ["10DC", "K=62.5"].map(pillar),
            [Some(Pillar::CallDelta(0.1)), Some(Pillar::Strike(62.5))]
        );
        assert_eq!(["25", "qd", "qd250", "CLZ15", "K15"].map(pillar), [None; 5]);
    }
}
