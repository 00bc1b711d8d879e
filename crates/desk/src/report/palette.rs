//! The colours of data, named by role, so that each means the same in every plot, on screen and on paper.

use curvesmith_calibrate::review::Verdict;

pub type Rgb = [u8; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    History,
    Model,
    Approved,
    Totem,
    Broker,
    /// The desk's marks.
    Market,
    Verdict(Verdict),
    /// The sets that the user has pinned.
    PinA,
    PinB,
    /// Data that the user has changed.
    Edited,
    /// One of several series of the same kind.
    Nth(usize),
}

const fn rgb(hex: u32) -> Rgb {
    [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8]
}

impl Role {
    pub const ALERT: Self = Self::Verdict(Verdict::Recalibrate);

    pub fn color(self, on_dark: bool) -> Rgb {
        const SERIES: [(u32, u32); 8] = [
            (0x2563eb, 0x60a5fa),
            (0xd9730d, 0xf6a44c),
            (0x0d9488, 0x2dd4bf),
            (0x9333ea, 0xc792f7),
            (0xdb2777, 0xf472b6),
            (0x65a30d, 0xa3d955),
            (0x78716c, 0xb8b2ac),
            (0x0e7490, 0x67d4ee),
        ];
        let (light, dark) = match self {
            Self::Model => SERIES[0],
            Self::History => SERIES[1],
            Self::Totem => SERIES[2],
            Self::Broker => SERIES[3],
            Self::PinA => SERIES[4],
            Self::PinB => (0x4d7c0f, 0xa3d955),
            Self::Edited => (0xc2410c, 0xfb923c),
            Self::Approved => (0x94a0b2, 0x768296),
            Self::Market => (0x334155, 0xcbd5e1),
            Self::Verdict(Verdict::Hold) => (0x15803d, 0x4ade80),
            Self::Verdict(Verdict::Watch) => (0xa16207, 0xfacc15),
            Self::Verdict(Verdict::Recalibrate) => (0xc62828, 0xf87171),
            Self::Nth(index) => SERIES[index % SERIES.len()],
        };
        rgb(if on_dark { dark } else { light })
    }
}

/// A heatmap's colour for a level from 0 to 1. It darkens steadily, so it survives printing in grey.
pub fn heat(level: f64) -> Rgb {
    const STOPS: [Rgb; 4] = [rgb(0xfdf3d0), rgb(0x7ccbbd), rgb(0x2b7bba), rgb(0x16275f)];
    let position = level.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let index = (position as usize).min(STOPS.len() - 2);
    let mixed = |channel: usize| {
        f64::from(STOPS[index][channel])
            + (position - index as f64)
                * (f64::from(STOPS[index + 1][channel]) - f64::from(STOPS[index][channel]))
    };
    [0, 1, 2].map(|channel| mixed(channel).round() as u8)
}
