//! The sliders' values and the edits to the data, with undo.

use curvesmith_desk::Edits;
use curvesmith_engine::model::Parameters;
use curvesmith_market::Correlations;
use serde::{Deserialize, Serialize};

const MAX_UNDO_STEPS: usize = 200;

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

#[derive(Clone, PartialEq)]
struct Step {
    values: Values,
    edits: Edits,
}

pub struct Draft {
    pub values: Values,
    /// The workspace catches up with these a moment later.
    pub edits: Edits,
    /// As they were before the change that is under way.
    settled: Step,
    undo: Vec<Step>,
    redo: Vec<Step>,
}

impl Draft {
    pub fn new(values: Values, edits: Edits) -> Self {
        Self {
            settled: Step {
                values: values.clone(),
                edits: edits.clone(),
            },
            values,
            edits,
            undo: Vec::new(),
            redo: Vec::new(),
        }
    }

    /// Changes every step of undo and redo alike, and drops those that then change nothing.
    fn rewrite(&mut self, change: impl Fn(&mut Step)) {
        self.settle();
        for step in self
            .undo
            .iter_mut()
            .chain(&mut self.redo)
            .chain([&mut self.settled])
        {
            change(step);
        }
        for steps in [&mut self.undo, &mut self.redo] {
            steps.dedup();
            steps.pop_if(|last| *last == self.settled);
        }
        self.values = self.settled.values.clone();
        self.edits = self.settled.edits.clone();
    }

    /// Takes edits that were made elsewhere. No step of undo leads away from them.
    pub fn adopt(&mut self, edits: &Edits) {
        self.rewrite(|step| step.edits = edits.clone());
    }

    /// Starts the sliders afresh. Edits can still be undone.
    pub fn restart_at(&mut self, values: &Values) {
        self.rewrite(|step| step.values = values.clone());
    }

    /// Ends a change, so that a whole drag is one step.
    pub fn settle(&mut self) {
        let now = Step {
            values: self.values.clone(),
            edits: self.edits.clone(),
        };
        if now != self.settled {
            self.undo.push(std::mem::replace(&mut self.settled, now));
            self.undo
                .drain(..self.undo.len().saturating_sub(MAX_UNDO_STEPS));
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
        if let Some(step) = from.pop() {
            self.values = step.values.clone();
            self.edits = step.edits.clone();
            to.push(std::mem::replace(&mut self.settled, step));
        }
    }
}
