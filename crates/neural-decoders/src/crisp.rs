//! The decoders of Hebbar et al., "CRISP: Curriculum based Sequential neural decoders for Polar
//! code family". Each is one network, with no list and no search. The [tree](Architecture::Tree)
//! and the [second pass](Crisp::with_second_pass) are our additions.

mod checks;
mod curriculum;
mod design;
mod forward;
pub(crate) mod inputs;
pub(crate) mod layers;
pub(crate) mod pass;
pub(crate) mod second_pass;

use std::sync::Arc;

pub use curriculum::Curriculum;
pub use design::{Architecture, Design, MAX_N};
use forward::Forward;
use inputs::Inputs;
use layers::dense_layers;
use neural_params::{Input, Model, ModelError};
use pass::Pass;
use polar_core::{BuildError, Decoder, Isa, PolarCode, limits::check_memory};
use second_pass::TwoPasses;

use crate::{
    decoder::NetworkDecoder,
    kernels::dense::{CHUNK, Dense, Mlp},
    metadata::setting,
    readout::bare_code,
};

/// The numbers that a decoder holds for each position of a frame, outside the network: the LLR, and
/// room for the batch of a single frame and for the decisions.
const NUMBERS_PER_POSITION: usize = 2;

/// The network of a model, ready to make decoders. Clones share the weights.
#[derive(Clone, Debug)]
pub struct Crisp {
    code: PolarCode,
    design: Design,
    input: Input,
    options: Vec<String>,
    inputs: Arc<Inputs>,
    layers: Arc<[Dense]>,
    second_pass: Option<Mlp>,
}

impl Crisp {
    /// Reads a `crisp` model for `code`.
    ///
    /// # Errors
    /// If the model is for another decoder or code, or is unsound.
    pub fn new(model: &Model, code: &PolarCode) -> Result<Self, ModelError> {
        let input = if model.input == Input::Llr { Input::Llr } else { Input::Output };
        model.check("crisp", code, input)?;
        let design: Design = setting(model, "design")?;
        let bare = design.check(code).and_then(|()| bare_code(code));
        let bare = bare.map_err(|error| ModelError::Malformed(error.to_string()))?;
        let layers = dense_layers(&design, code).into_iter();
        let layers = layers.map(|(name, inputs, outputs)| {
            Dense::load(model, &name, inputs)?.expect_outputs(outputs)
        });
        Ok(Self {
            code: code.clone(),
            layers: layers.collect::<Result<_, _>>()?,
            inputs: Arc::new(Inputs::new(&design, &bare)),
            options: setting(model, "options")?,
            design,
            input,
            second_pass: None,
        })
    }

    /// Adds a second pass, from a model of the kind `second-pass`. It is ours, not the paper's.
    ///
    /// Its network sees the frame and the word that this one decided, and says in which positions
    /// that word is wrong. If there are any, this network decodes the corrected word.
    ///
    /// # Errors
    /// If the model is for another decoder or code, or is unsound, or this network works on `y`.
    pub fn with_second_pass(mut self, model: &Model) -> Result<Self, ModelError> {
        if self.input != Input::Llr {
            let [model, wanted] = [Input::Llr, self.input].map(|input| format!("\"{input}\""));
            return Err(ModelError::Mismatch { what: "a first pass on the input", model, wanted });
        }
        if self.second_pass.replace(second_pass::load(model, &self.code)?).is_none() {
            self.options.push("second pass".to_owned());
        }
        Ok(self)
    }

    /// The shape of the network.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// What the network works on. LLRs are scaled frame by frame, and `y` is taken as it is.
    pub fn input(&self) -> Input {
        self.input
    }

    /// Where the network and its training depart from the paper, in a word or two each.
    pub fn options(&self) -> &[String] {
        &self.options
    }

    /// About how many bytes a decoder holds, besides the weights.
    pub fn memory(&self) -> u64 {
        let rows = if self.design.architecture.is_sequential() { 1 } else { self.code.n() };
        let per_frame =
            Forward::numbers_per_frame(&self.design, self.code.n(), self.inputs.steps.len())
                + (rows * self.inputs.width + NUMBERS_PER_POSITION * self.code.n()) as u64;
        // A second pass also holds its inputs and its corrected LLRs.
        let own = |network: &Mlp| {
            network.memory() + (2 * CHUNK * self.code.n() * size_of::<f32>()) as u64
        };
        per_frame * (CHUNK * size_of::<f32>()) as u64 + self.second_pass.as_ref().map_or(0, own)
    }

    /// A decoder that runs on `isa`. It scales each frame, so it needs no noise level.
    ///
    /// # Errors
    /// If it would pass the limit on memory, or the network works on `y`. Such a one needs
    /// [`decoder_for`](Self::decoder_for).
    pub fn decoder(&self, isa: Isa) -> Result<Box<dyn Decoder>, BuildError> {
        self.decoder_for(None, isa)
    }

    /// A decoder for the LLRs of a channel whose output `y` is `output_per_llr` times its LLR. On
    /// AWGN that is `σ²/2`. Only a network that works on `y` makes use of it.
    ///
    /// # Errors
    /// If it would pass the limit on memory, or the network works on `y` and the factor is missing
    /// or not positive.
    pub fn decoder_for(
        &self,
        output_per_llr: Option<f32>,
        isa: Isa,
    ) -> Result<Box<dyn Decoder>, BuildError> {
        check_memory(self.memory())?;
        let mut first = Pass::new(self, isa);
        if self.input == Input::Output {
            let rule = "needs a channel whose LLRs are a known multiple of y; use AWGN, or a model for \"llr\"";
            let factor =
                output_per_llr.ok_or_else(|| BuildError::setting("model", "for \"y\"", rule))?;
            BuildError::positive("output_per_llr", factor)?;
            first.output_per_llr = Some(factor);
        }
        let Some(second) = self.second_pass.clone() else {
            return Ok(Box::new(NetworkDecoder::new(&self.code, first, isa)?));
        };
        let both = TwoPasses::new(first, second, bare_code(&self.code)?, isa);
        Ok(Box::new(NetworkDecoder::new(&self.code, both, isa)?))
    }
}
