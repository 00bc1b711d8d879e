//! Two parameter sets that the user has pinned. [`pin_plots`](super::pin_plots) draws them.

use curvesmith_desk::report::Role;
use curvesmith_engine::model::Parameters;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pins {
    pub a: Option<Parameters>,
    pub b: Option<Parameters>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pin {
    pub name: &'static str,
    pub role: Role,
    pub parameters: Parameters,
}

/// A pin's place, whether or not it holds a set.
pub struct Slot<'a> {
    pub name: &'static str,
    pub role: Role,
    pub held: &'a mut Option<Parameters>,
}

impl Pins {
    pub fn slots(&mut self) -> [Slot<'_>; 2] {
        [
            ("A", Role::PinA, &mut self.a),
            ("B", Role::PinB, &mut self.b),
        ]
        .map(|(name, role, held)| Slot { name, role, held })
    }

    pub fn held(&self) -> Vec<Pin> {
        let pin = |Slot { name, role, held }: Slot| {
            Some(Pin {
                name,
                role,
                parameters: held.take()?,
            })
        };
        self.clone().slots().into_iter().filter_map(pin).collect()
    }
}
