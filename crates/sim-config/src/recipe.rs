//! A decoder's checked settings, from which it is built for each point and thread.

use std::{fmt, sync::Arc};

use flip_decoders::FlipBuilder;
use neural_params::Model;
use polar_core::{BuildError, Decoder, Encoder, Isa, PolarCode};
use polar_nr::Chain;
use sc_decoders::Arithmetic;
use serde_json::{Value, json};
use sim_harness::{Channel, Simulation};

use crate::{Code, Digest};

/// What a decoder is built for.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    /// The code that is decoded. For a chain it is that of a block.
    pub(crate) code: &'a PolarCode,
    /// The code as it is sent.
    pub(crate) sent: &'a Code,
    /// The chain that carries the code, if any.
    pub(crate) chain: Option<&'a Chain>,
    pub(crate) channel: &'a Channel,
    pub(crate) isa: Isa,
    /// Whether `code` only stands in for codes that are constructed at each point.
    pub(crate) code_varies: bool,
    /// While a config is read, all of its points.
    pub(crate) points: &'a [Channel],
}

impl<'a> Context<'a> {
    pub(crate) fn new(sent: &'a Code, channel: &'a Channel, isa: Isa) -> Self {
        let chain = sent.chain();
        let code = chain.map_or(sent.polar(), |chain| chain.block_code(chain.segments() - 1));
        Self { code, sent, chain, channel, isa, code_varies: false, points: &[] }
    }

    /// The same, with a chain's mother code in place of a block's. Models are trained on that.
    pub(crate) fn with_mother_code(self) -> Self {
        Self { code: self.chain.map_or(self.code, Chain::code), ..self }
    }
}

type Make<T> = Arc<dyn Fn(Context<'_>) -> Result<T, BuildError> + Send + Sync>;

/// A decoder's name and checked settings, from which it can be built for any point.
///
/// A config has one for each `[[decoder]]` table. [`custom`](Self::custom) makes one for a decoder
/// of your own.
#[derive(Clone)]
pub struct Recipe {
    pub(crate) name: String,
    /// About how many bytes one such decoder holds.
    pub(crate) memory: u64,
    pub(crate) needs_noise_level: bool,
    pub(crate) has_soft_output: bool,
    pub(crate) settings: Value,
    pub(crate) defaults: Value,
    /// Its model, and a digest of all weights that it uses.
    pub(crate) model: Option<(Arc<Model>, Digest)>,
    /// Whether it decodes the frames as they are sent, and so needs no 5G chain around it.
    takes_whole_frames: bool,
    batch_frames: Option<usize>,
    make: Make<Box<dyn Decoder>>,
    procedure: Option<Make<Procedure>>,
}

/// The steps that a decoder takes, in enough detail to replay them on one frame.
#[derive(Debug)]
#[non_exhaustive]
pub enum Procedure {
    /// List decoding with each size in turn, until the CRC holds. A list of 1 is SC.
    #[non_exhaustive]
    Lists {
        /// How it computes.
        arithmetic: Arithmetic,
        /// The sizes of the lists.
        sizes: Vec<usize>,
    },
    /// SC, and then SC with flipped decisions until the CRC holds.
    #[non_exhaustive]
    Flips {
        /// How it computes.
        arithmetic: Arithmetic,
        /// The most attempts after the first.
        attempts: usize,
        /// The decoder's settings.
        builder: Box<FlipBuilder>,
    },
}

impl Recipe {
    /// A decoder of your own, for [`Config::add_decoder`](crate::Config::add_decoder).
    ///
    /// `make` is called for each point and thread. With rate matching it gets the
    /// [code of a block](Code::block), and rate recovery is added around its decoder.
    pub fn custom<D: Decoder + 'static>(
        name: impl Into<String>,
        make: impl Fn(&PolarCode, &Channel) -> Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name.into(), 0, move |at| make(at.code, at.channel)).marked_as_custom()
    }

    /// Like [`custom`](Self::custom), for a decoder that takes the frames as they are sent and returns
    /// whole payloads. With rate matching `make` gets the whole code, and nothing is added around its decoder.
    pub fn custom_for_frames<D: Decoder + 'static>(
        name: impl Into<String>,
        make: impl Fn(&dyn Encoder, &Channel) -> Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        let recipe = Self::new(name.into(), 0, move |at| make(at.sent, at.channel));
        Self { takes_whole_frames: true, ..recipe.marked_as_custom() }
    }

    fn marked_as_custom(self) -> Self {
        let settings = json!({ "kind": "custom", "name": self.name });
        // Nothing is known of what the decoder does with its channel.
        Self { settings, needs_noise_level: true, ..self }
    }

    /// Has a simulation give this decoder batches of up to `frames` frames, as a network on a GPU wants
    /// them. That changes no count. See [`Simulation::decoder_with_batches`].
    #[must_use]
    pub fn batch_frames(self, frames: usize) -> Self {
        Self { batch_frames: Some(frames), ..self }
    }

    /// Records the version of a [custom](Self::custom) decoder, in results and in checkpoints.
    ///
    /// A checkpoint cannot look into your code. Put here whatever changes its decisions, such as
    /// its parameters, and counts of another version are refused rather than mixed with new ones.
    #[must_use]
    pub fn version(mut self, version: impl fmt::Display) -> Self {
        self.settings["version"] = version.to_string().into();
        self
    }

    pub(crate) fn new<D: Decoder + 'static>(
        name: String,
        memory: u64,
        make: impl Fn(Context<'_>) -> Result<D, BuildError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name,
            memory,
            needs_noise_level: false,
            has_soft_output: false,
            model: None,
            takes_whole_frames: false,
            batch_frames: None,
            settings: Value::Null,
            defaults: Value::Null,
            make: Arc::new(move |context| Ok(Box::new(make(context)?))),
            procedure: None,
        }
    }

    pub(crate) fn with_procedure(
        self,
        procedure: impl Fn(Context<'_>) -> Result<Procedure, BuildError> + Send + Sync + 'static,
    ) -> Self {
        Self { procedure: Some(Arc::new(procedure)), ..self }
    }

    /// The name of its rows and its curve.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its table in the config, with every default filled in.
    pub fn settings(&self) -> &Value {
        &self.settings
    }

    /// The default of each of its [`settings`](Self::settings) that has one.
    pub fn defaults(&self) -> &Value {
        &self.defaults
    }

    /// A digest of its model's weights, if it has a model.
    pub fn model_digest(&self) -> Option<Digest> {
        self.model.as_ref().map(|&(_, digest)| digest)
    }

    /// Its model, if it has one.
    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref().map(|(model, _)| &**model)
    }

    /// Whether it must know the channel's noise level, as a decoder that works on `y` does. For any
    /// other, the channel that it is built for makes no difference.
    pub fn needs_noise_level(&self) -> bool {
        self.needs_noise_level
    }

    /// Whether its outcomes have a [probability](polar_core::Outcome::probability_right).
    pub fn has_soft_output(&self) -> bool {
        self.has_soft_output
    }

    /// Builds the decoder for the frames that `code` sends over `channel`.
    ///
    /// # Errors
    /// If it does not suit them.
    pub fn build(
        &self,
        code: &Code,
        channel: &Channel,
        isa: Isa,
    ) -> Result<Box<dyn Decoder>, BuildError> {
        let context = Context::new(code, channel, isa);
        if self.takes_whole_frames {
            return (self.make)(context);
        }
        code.decoder_with(|code| (self.make)(Context { code, ..context }))
    }

    /// Like [`build`](Self::build), but for a 5G chain it takes one code block after rate recovery.
    /// To have it know a block's padding, pass [`Code::block`] as the `code`.
    ///
    /// # Errors
    /// As for that.
    pub fn build_for_mother_code(
        &self,
        code: &Code,
        channel: &Channel,
        isa: Isa,
    ) -> Result<Box<dyn Decoder>, BuildError> {
        (self.make)(Context::new(code, channel, isa).with_mother_code())
    }

    /// Builds the decoder as a part of another.
    pub(crate) fn build_in(&self, context: Context<'_>) -> Result<Box<dyn Decoder>, BuildError> {
        (self.make)(context)
    }

    /// The recipe called `name`. Letter case matters only where two names differ in nothing else.
    pub(crate) fn find<'a>(recipes: &'a [Self], name: &str) -> Option<&'a Self> {
        let mut alike = recipes.iter().filter(|recipe| recipe.name.eq_ignore_ascii_case(name));
        let exact = alike.clone().find(|recipe| recipe.name == name);
        exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))
    }

    /// Adds the decoder to a simulation.
    pub fn add_to(&self, simulation: Simulation<Code>, isa: Isa) -> Simulation<Code> {
        let recipe = self.clone();
        let make = move |code: &Code, channel: &Channel| recipe.build(code, channel, isa);
        match self.batch_frames {
            Some(frames) => simulation.decoder_with_batches(&self.name, frames, make),
            None => simulation.decoder(&self.name, make),
        }
    }

    /// The steps of the decoder [for the mother code](Self::build_for_mother_code), if they can be
    /// replayed.
    ///
    /// # Errors
    /// As for [`build`](Self::build).
    pub fn procedure(
        &self,
        code: &Code,
        channel: &Channel,
    ) -> Result<Option<Procedure>, BuildError> {
        let context = Context::new(code, channel, Isa::best()).with_mother_code();
        self.procedure.as_ref().map(|procedure| procedure(context)).transpose()
    }
}

impl fmt::Debug for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recipe")
            .field("name", &self.name)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

/// The rule that a decoder's name breaks, if any.
pub(crate) fn name_fault(name: &str, is_taken: bool) -> Option<&'static str> {
    if name.trim().is_empty() || name.contains(char::is_control) || name.chars().count() > 200 {
        Some("cannot label a curve; use one line of 1 to 200 characters")
    } else {
        is_taken.then_some("is taken by an earlier decoder; give each its own name")
    }
}
