//! The frames that the program has sent on this connection.
//!
//! A failing server repeats itself, so the program sends a frame once and its number after that. The same
//! frame then has the same address each time, which is what the later stages' caches look for.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::error::{Fault, Result};
use crate::model::{FORMAT_VERSION, Frame};
use crate::parse::json::own;

/// The program chooses the numbers, and uses them again so that this stays small.
#[derive(Default)]
pub struct KnownFrames(HashMap<u16, Arc<Frame>>);

impl KnownFrames {
    pub fn learn(&mut self, new: Vec<(u16, Value)>) -> Result<()> {
        if new.is_empty() {
            return Ok(());
        }
        let (numbers, frames): (Vec<u16>, Vec<Value>) = new.into_iter().unzip();
        let mut carrier = json!({"tbfmt": FORMAT_VERSION, "exceptions": [{"type": "frames"}]});
        carrier["exceptions"][0]["frames"] = frames.into();
        let carrier = own::read(carrier).map_err(|problem| Fault::Usage(problem.to_string()))?;
        self.0.extend(numbers.into_iter().zip(carrier.exceptions.into_iter().flat_map(|exception| exception.frames)));
        Ok(())
    }

    pub fn stack(&self, numbers: &[u16]) -> Result<Vec<Arc<Frame>>> {
        let unknown = |number| Fault::Usage(format!("the hook's request names frame {number}, which it never sent"));
        numbers.iter().map(|number| self.0.get(number).cloned().ok_or_else(|| unknown(number))).collect()
    }
}
