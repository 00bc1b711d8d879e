//! What would put an error or a warning right. Each front says in its own way how to supply it.

/// An input or a choice that the caller can supply.
#[derive(Clone, Debug, PartialEq)]
pub enum Need {
    /// Futures and vol marks.
    Marks,
    /// Past settlements.
    History,
    /// Either of those two.
    MarksOrHistory,
    /// Dollar interest rates.
    Rates,
    /// A currency's spot rates.
    Fx,
    /// Totem's consensus.
    Consensus,
    /// Totem's consensus or brokers' quotes.
    Quotes,
    /// Settlements of listed spread options.
    ListedSpreads,
    /// A book.
    Deals,
    /// A choice of commodity.
    Commodity,
    /// Values for the parameters with these names, such as `beta`, or else an approved set.
    Parameters(Vec<String>),
    /// Another first or last day for a window of history.
    WindowDates,
    /// Other tenors.
    Tenors,
    /// A statement of how to read a file, in place of what the reader assumed.
    Answer {
        /// The option of `Mapping::answer` that takes it.
        option: &'static str,
    },
    /// The answer to a [`Question`](crate::Question).
    Question {
        /// The option of `Mapping::answer` that takes it.
        option: &'static str,
        /// The possible answers. Empty when the answer is free text.
        choices: Vec<String>,
    },
    /// A request for the notes that were left out.
    AllWarnings,
    /// A later release of Curvesmith.
    Upgrade,
    /// The private key of one of a ledger's signers.
    Key,
    /// The passphrase of an encrypted key.
    Passphrase,
    /// A repair of a conflict in the ledger.
    Repair,
    /// An explanation of each breach in a month that is to be closed.
    Explanations,
}

impl Need {
    #[doc(hidden)]
    pub fn answer(option: &'static str) -> Self {
        Self::Answer { option }
    }
}
