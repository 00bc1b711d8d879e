//! The tabs, and the views within each.

use serde::{Deserialize, Serialize};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Tab {
    #[default]
    Bench,
    Data,
    History,
    Quotes,
    Sensitivities,
    Pricer,
    Ipv,
    Simulation,
    Approvals,
}

impl Tab {
    pub const ALL: [Self; 9] = [
        Self::Bench,
        Self::Data,
        Self::History,
        Self::Quotes,
        Self::Sensitivities,
        Self::Pricer,
        Self::Ipv,
        Self::Simulation,
        Self::Approvals,
    ];

    /// The view that the preferences store under a number.
    pub fn view(self, number: usize) -> Option<View> {
        let mut views = self.views().iter().map(|&(view, _)| view);
        views.find(|view| view.number() == number)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bench => "Bench",
            Self::Data => "Data",
            Self::History => "History",
            Self::Quotes => "Quotes",
            Self::Sensitivities => "Sensitivities",
            Self::Pricer => "Pricer",
            Self::Ipv => "IPV",
            Self::Simulation => "Simulation",
            Self::Approvals => "Approvals",
        }
    }
}

impl View {
    /// Such as `Quotes, Solve`.
    pub fn full_name(self) -> String {
        let own = self.tab().views().iter().find(|(view, _)| *view == self);
        format!(
            "{}, {}",
            self.tab().name(),
            own.map_or("", |(_, name)| name)
        )
    }
}

/// Declares each tab's enum of views, and `View` for any one of them.
macro_rules! views {
    ($($tab:ident: $views:ident { $($view:ident = $number:literal $name:literal,)+ })+) => {
        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub enum $views {
                $($view = $number,)+
            }
        )+

        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum View {
            $($tab($views),)+
        }

        impl View {
            pub fn tab(self) -> Tab {
                match self {
                    $(Self::$tab(_) => Tab::$tab,)+
                }
            }

            /// How the window's preferences store it.
            pub fn number(self) -> usize {
                match self {
                    $(Self::$tab(view) => view as usize,)+
                }
            }
        }

        impl Tab {
            /// With their names, in the order in which they are shown.
            pub fn views(self) -> &'static [(View, &'static str)] {
                match self {
                    $(Self::$tab => &[$((View::$tab($views::$view), $name),)+],)+
                }
            }
        }
    };
}

// Users' preferences hold these numbers, so a view keeps its number even if it moves.
views! {
    Bench: BenchView {
        Recalibrate = 0 "Recalibrate",
        Verify = 1 "Verify",
        Present = 2 "Present",
    }
    Data: DataView {
        Market = 0 "Market",
        Smiles = 3 "Smiles",
        Edit = 4 "Edit",
        Files = 1 "Files",
        Quality = 2 "Quality",
    }
    History: HistoryView {
        Fit = 0 "Fit",
        CorrelationMatrix = 1 "Correlation matrix",
        RelativeValue = 2 "Relative value",
        Firmness = 3 "Firmness",
        Seasonality = 4 "Seasonality",
        Backtest = 5 "Backtest",
    }
    Quotes: QuotesView {
        Review = 0 "Review",
        Listed = 5 "Listed spreads",
        Solve = 1 "Solve",
        Map = 2 "Map",
        Vanillas = 3 "Vanillas",
        CalibrateEpsilon = 4 "Calibrate ε",
    }
    Sensitivities: SensitivitiesView {
        Parameters = 0 "To parameters",
        Greeks = 1 "Greeks",
        VegaAndEpsilon = 2 "Vega and ε",
        Scenarios = 3 "Scenarios",
        Hedges = 4 "Hedges",
        Pnl = 5 "P&L",
    }
    Pricer: PricerView {
        OneDeal = 0 "One deal",
        WholeBook = 1 "Whole book",
        Strips = 2 "Strips",
    }
    Ipv: IpvView {
        MonthEnd = 0 "Month-end",
        OverTime = 1 "Over time",
        Uncertainty = 2 "Uncertainty",
        Limits = 3 "Limits",
        Close = 4 "Closing",
    }
    Simulation: SimulationView {
        Curves = 0 "Curves",
        Prices = 1 "Monte Carlo prices",
        Exposure = 2 "Exposure",
        Correlations = 3 "Factor correlations",
    }
    Approvals: ApprovalsView {
        Sets = 0 "Sets",
        Timeline = 1 "Timeline",
        Compare = 2 "Compare",
        Signers = 3 "Signers",
    }
}
