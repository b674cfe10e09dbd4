//! The search for the lightest codewords of a config's code.

use polar_bounds::WeightSearch;
use polar_core::{BuildError, Encoder};

use crate::Code;

impl Code {
    /// A search for its lightest codewords, as they are sent.
    ///
    /// # Errors
    /// If it has two code blocks, or its receiver searches for the RNTI.
    pub fn weight_search(&self) -> Result<WeightSearch, BuildError> {
        let block = self.block(0);
        if block.payload_len() != self.payload_len() {
            return Err(BuildError::Unsuited {
                decoder: "the search for light codewords",
                reason: "it needs one code block, and a CRC whose mask is known".to_owned(),
            });
        }
        let search = WeightSearch::new(block.polar());
        Ok(match (self.chain(), self.rate_matched()) {
            (Some(chain), _) => search.sent_positions(chain.sent_positions()),
            (_, Some(code)) => search.sent_positions(code.selection().sent()),
            _ => search,
        })
    }
}
