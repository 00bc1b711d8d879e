//! The sliders' values, with undo.

use serde::{Deserialize, Serialize};

use crate::market::Correlations;
use crate::model::Parameters;

const MOST_UNDO_STEPS: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Values {
    pub parameters: Parameters,
    /// Across assets, where they have been chosen in place of those in force.
    pub correlations: Correlations,
}

impl From<Parameters> for Values {
    fn from(parameters: Parameters) -> Self {
        Self {
            parameters,
            correlations: Correlations::default(),
        }
    }
}

pub struct Draft {
    pub values: Values,
    /// As they were before the change that is under way.
    settled: Values,
    undo: Vec<Values>,
    redo: Vec<Values>,
}

impl Draft {
    pub fn new(values: Values) -> Self {
        Self {
            settled: values.clone(),
            values,
            undo: Vec::new(),
            redo: Vec::new(),
        }
    }

    /// Ends a change, so that a whole drag is one step.
    pub fn settle(&mut self) {
        if self.values != self.settled {
            self.undo
                .push(std::mem::replace(&mut self.settled, self.values.clone()));
            self.undo
                .drain(..self.undo.len().saturating_sub(MOST_UNDO_STEPS));
            self.redo.clear();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    /// Undoes a step, or with `forwards` redoes one.
    pub fn step(&mut self, forwards: bool) {
        self.settle();
        let (from, to) = if forwards {
            (&mut self.redo, &mut self.undo)
        } else {
            (&mut self.undo, &mut self.redo)
        };
        if let Some(values) = from.pop() {
            self.settled = values.clone();
            to.push(std::mem::replace(&mut self.values, values));
        }
    }
}
