//! What the terms mean, for tooltips and for the help.

/// The headings and labels that mean one thing, divided by `|`, and that meaning.
pub const TERMS: [(&str, &str); 36] = [
    (
        "β",
        "Mean reversion: how fast, per year, the short factor's effect fades along the curve.",
    ),
    ("ratio", "The short factor's vol over the long factor's."),
    (
        "ρ",
        "The correlation between the short and the long factor.",
    ),
    (
        "ε",
        "Non-fungibility. At 0 the vol marks set the vol of each period of time; at 1, of each contract.",
    ),
    (
        "α",
        "The vol level common to all contracts over one period, solved so that the vanillas reprice.",
    ),
    (
        "λ",
        "A contract's own vol level if the model were fully seasonal.",
    ),
    (
        "q",
        "The part of λ that a contract keeps: λ to the power ε, or less where α is floored.",
    ),
    (
        "Verdict",
        "Hold: no source is out. Recalibrate: the model is beyond both Totem's tolerance and the broker's market, on the same side. Watch: anything else.",
    ),
    (
        "Consensus",
        "Totem's month-end average of the dealers' prices.",
    ),
    (
        "Tolerance",
        "How far from Totem's consensus a price may be before Totem counts as out.",
    ),
    (
        "Side",
        "For a desk that is long, a price above the market is aggressive and one below it is conservative.",
    ),
    (
        "To broker",
        "The model's price of the broker's option over the middle of the bid and the offer, less one.",
    ),
    (
        "edit",
        "What has been done to the row. Edits are kept in edits.ron, and the files stay as they are.",
    ),
    (
        "Diff|To Totem",
        "The model's price over the consensus, less one.",
    ),
    (
        "Ref swap",
        "The swap rate that a broker quoted against. The curve is scaled to it before pricing.",
    ),
    (
        "QD|Vol at the QD",
        "Quick delta: N(ln(K/F) / σ√t) at the ATM vol. It is 50% at the money.",
    ),
    (
        "Vol|Model vol",
        "The composite vol: the one Black vol that gives the model's price.",
    ),
    (
        "Two-moment|Pricer",
        "The paper's approximation, which treats an average of lognormal prices as lognormal.",
    ),
    (
        "Exact",
        "The same payoff and model, integrated without the lognormal approximation.",
    ),
    ("Looks", "How many times the deal observes the contract."),
    (
        "Nearby|Nearbys",
        "A contract's place in the queue: nearby 1 is the next to expire.",
    ),
    (
        "Half-life",
        "The number of daily returns over which a return's weight halves.",
    ),
    (
        "Reference",
        "The nearby against which vols and correlations are measured.",
    ),
    (
        "Method",
        "pca matches principal components; stats matches relative vols and correlations; relative-value matches target swaption vols.",
    ),
    (
        "RMS miss",
        "The root mean square of what the fit leaves unmatched.",
    ),
    (
        "Delta",
        "The change in value for one dollar on the futures price, with the strike fixed.",
    ),
    (
        "Gamma",
        "The change in delta for one dollar on the futures price.",
    ),
    (
        "Vega|Vega, $|Net vega, $",
        "The change in value for one vol point on a contract's whole smile, with the model refitted.",
    ),
    (
        "Theta",
        "The change in value to the next business day, with prices and vols unchanged.",
    ),
    (
        "IPV|IPV, $",
        "Independent price verification: quantity × (consensus - model). Positive is conservative.",
    ),
    ("Vol gap", "Totem's vol less the model's."),
    (
        "Value covered",
        "The share of the live deals' gross value that lies within Totem's tenors and strikes.",
    ),
    (
        "Hold still",
        "At 1 the solver stops at the edge of the acceptable range. Lower values go on towards its middle.",
    ),
    (
        "Std error|Gap, in errors",
        "The Monte Carlo price's standard error. A gap of up to about 3 errors is noise.",
    ),
    (
        "Seed",
        "The same seed gives the same paths, on any machine and any number of threads.",
    ),
    (
        "CVA",
        "Credit valuation adjustment: the expected loss from the counterparty's default.",
    ),
];

pub fn explain(term: &str) -> Option<&'static str> {
    TERMS
        .iter()
        .find(|(names, _)| names.split('|').any(|name| name == term))
        .map(|entry| entry.1)
}
