//! The settings of training CRISP, after Hebbar et al., sections 3 and E.

mod frames;
mod layers;
mod subcode;
mod task;
mod tree;

use neural_decoders::{
    Crisp,
    crisp::{Architecture, Curriculum, Design},
    internal::dense_layers,
};
use neural_params::{Input, Model, ModelError, Session, TrainError, Trained, setters};
use polar_channel::Channel;
use polar_core::{BuildError, PolarCode};
use search_decoders::MAX_EXHAUSTIVE_K;
use serde::Serialize;
use serde_json::json;

use self::task::CrispTask;
use crate::{
    Fitting, Optimizer,
    error::Result,
    fitting::check_share,
    screening::MAX_SCREENING,
    task::{describe_start, empty_model},
    trainer,
};

/// How the error of an output is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Loss {
    /// The squared error of the probability.
    Mse,
    /// Binary cross-entropy.
    CrossEntropy,
}

/// Which earlier bits a sequential network is told in training.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Forcing {
    /// Those that were sent.
    Teacher,
    /// Its own decisions, as in decoding.
    Student,
}

/// What an output is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Labels {
    /// The bit that was sent.
    Bits,
    /// Its exact probability, given the channel and the earlier bits. That weighs all `2^k` codewords.
    Posteriors,
}

/// The settings of training a CRISP network.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrispTraining {
    /// The network.
    pub design: Design,
    /// The order of the subcodes.
    pub curriculum: Curriculum,
    /// The share of the steps, at the start, that the subcodes divide among them.
    pub curriculum_share: f64,
    /// Each subcode is sent at the SNR where it has this bit error rate. With 0 it takes the whole
    /// code's channels.
    pub subcode_ber: f64,
    /// The earlier bits.
    pub forcing: Forcing,
    /// The loss.
    pub loss: Loss,
    /// The labels.
    pub labels: Labels,
    /// The frames that are drawn for each example. Past 1, those that SC is in doubt about are
    /// preferred. A tree's example is one bit, so it has a choice even then.
    pub screening: usize,
    /// The share of the codewords that are never trained on.
    pub held_out: f64,
    /// The steps.
    pub fitting: Fitting,
    /// A model of the same design whose weights to start from. It may be for another code.
    #[serde(skip)]
    pub start_from: Option<Model>,
    /// A CRISP network for the same code, whose LLRs are the labels in place of the bits sent.
    #[serde(skip)]
    pub teacher: Option<Model>,
    /// What the LLRs of a teacher or of the posteriors are divided by. Above 1, even a frame that is easy to decide shows
    /// how far it is from a tie.
    pub temperature: f64,
    /// The channel on which each epoch's error rates are measured. The default is the first.
    #[serde(skip)]
    pub test_channel: Option<Channel>,
    /// The frames that they are measured on.
    #[serde(skip)]
    pub test_frames: usize,
}

impl CrispTraining {
    /// The paper's method, at its size. The tree is not in the paper, and gets settings of ours with
    /// which it passes SC at length 32 in about a minute.
    pub fn paper(architecture: Architecture) -> Self {
        let paper = Self {
            design: Design::paper(architecture),
            curriculum: Curriculum::L2r,
            curriculum_share: 0.25,
            subcode_ber: 0.03,
            forcing: Forcing::Teacher,
            loss: Loss::Mse,
            labels: Labels::Bits,
            screening: 1,
            held_out: 0.0,
            fitting: Fitting { optimizer: Optimizer::AdamW, ..Fitting::new(130_000, 4096, 0.001) },
            start_from: None,
            teacher: None,
            temperature: 1.0,
            test_channel: None,
            test_frames: 4096,
        };
        if architecture != Architecture::Tree {
            return paper;
        }
        let fitting = Fitting::new(30_000, 128, 0.01);
        paper
            .screening(2)
            .curriculum_share(0.2)
            .subcode_ber(0.01)
            .loss(Loss::CrossEntropy)
            .fitting(fitting)
    }

    setters! {
        design: Design,
        curriculum: Curriculum,
        curriculum_share: f64,
        subcode_ber: f64,
        forcing: Forcing,
        loss: Loss,
        labels: Labels,
        screening: usize,
        held_out: f64,
        fitting: Fitting,
        start_from: Option<Model>,
        teacher: Option<Model>,
        temperature: f64,
        test_channel: Option<Channel>,
        test_frames: usize,
    }

    /// Where these settings depart from the paper's method, in a word or two each.
    pub fn options(&self) -> Vec<&'static str> {
        if self.design.architecture == Architecture::Tree {
            return vec!["ours"];
        }
        let options = [
            (self.fitting.optimizer == Optimizer::Muon, "Muon"),
            (self.fitting.optimizer == Optimizer::Sgd, "SGD"),
            (self.loss == Loss::CrossEntropy, "cross-entropy"),
            (self.design.information_steps, "information steps"),
            (self.design.cancelled, "cancelled"),
            (self.design.pairs, "pairs"),
            (self.design.folds, "folds"),
            (self.design.checks, "checks"),
            (self.labels == Labels::Posteriors, "posteriors"),
            (self.teacher.is_some(), "teacher"),
            (self.screening > 1, "screening"),
            (self.start_from.is_some(), "warm start"),
        ];
        let inherited = |name: &str| {
            let options =
                self.start_from.as_ref().and_then(|model| model.training["options"].as_array());
            options.is_some_and(|options| options.contains(&name.into()))
        };
        options
            .into_iter()
            .filter(|&(used, name)| used || inherited(name))
            .map(|option| option.1)
            .collect()
    }

    /// Checks the settings without training.
    ///
    /// # Errors
    /// If one is out of range or does not suit the others, or the run would not fit in memory.
    pub fn check(&self, code: &PolarCode) -> std::result::Result<(), BuildError> {
        self.design.check(code)?;
        check_share("curriculum_share", self.curriculum_share)?;
        BuildError::counted("screening", self.screening, MAX_SCREENING)?;
        BuildError::counted("test_frames", self.test_frames, 1 << 24)?;
        let is_sequential = self.design.architecture.is_sequential();
        let has_posteriors = is_sequential
            && self.forcing == Forcing::Teacher
            && code.crc().is_none()
            && code.k() <= MAX_EXHAUSTIVE_K;
        let is_whole_frames = self.forcing == Forcing::Student
            || self.labels == Labels::Posteriors
            || self.held_out > 0.0;
        if self.design.architecture == Architecture::Tree && is_whole_frames {
            let rule =
                "learns from single bits; leave forcing, labels and held_out at their defaults";
            return Err(BuildError::setting("architecture", "tree", rule));
        } else if !(0.0..0.5).contains(&self.subcode_ber) {
            return Err(BuildError::setting(
                "subcode_ber",
                self.subcode_ber,
                "is out of range; use 0 to below 0.5",
            ));
        } else if !(0.0..=0.9).contains(&self.held_out) {
            return Err(BuildError::setting(
                "held_out",
                self.held_out,
                "is out of range; use 0 to 0.9",
            ));
        } else if self.forcing == Forcing::Student && !is_sequential {
            return Err(BuildError::setting(
                "forcing",
                "student",
                "needs a sequential network; use gru, lstm or gpt",
            ));
        } else if self.labels == Labels::Posteriors && !has_posteriors {
            let rule =
                "needs a sequential network, teacher forcing, no CRC and k up to 24; use bits";
            return Err(BuildError::setting("labels", "posteriors", rule));
        } else if code.is_systematic() {
            let reason = "its curricula freeze the inputs of the transform; use a code that is not systematic".to_owned();
            return Err(BuildError::Unsuited { decoder: "CRISP", reason });
        }
        BuildError::positive("temperature", self.temperature as f32)?;
        let has_own_labels = self.labels == Labels::Posteriors || self.forcing == Forcing::Student;
        if self.teacher.is_some()
            && (has_own_labels || self.design.architecture == Architecture::Tree)
        {
            let rule = "does not go with a tree, posteriors or student forcing; remove it";
            return Err(BuildError::setting("teacher", "this model", rule));
        }
        self.first_weights(code).map_err(|error| {
            BuildError::setting("start_from", "this model", format!("does not fit: {error}"))
        })?;
        trainer::check(&CrispTask::new(self, code, &[])?, &self.fitting)
    }

    /// Trains on frames through each of `channels` in turn.
    ///
    /// # Errors
    /// As for [`check`](Self::check), or if the loss turns NaN, the session's checkpoint is of
    /// another run, or the session cancels the run. It then saves a checkpoint first.
    pub fn run(
        &self,
        code: &PolarCode,
        channels: &[Channel],
        seed: u64,
        session: Session<'_>,
    ) -> std::result::Result<Trained, TrainError> {
        self.check(code)?;
        let task = CrispTask::new(self, code, channels)?;
        self.empty_model(code, channels, seed)
            .and_then(|model| trainer::fit(&task, &self.fitting, model, session))
            .map_err(|error| error.0)
    }

    /// The model to start from, as one for `code`.
    fn first_weights(&self, code: &PolarCode) -> std::result::Result<Option<Model>, ModelError> {
        let Some(mut model) = self.start_from.clone() else { return Ok(None) };
        let design = Crisp::new(&model, &model.code)?.design().clone();
        if design != self.design {
            let [model, wanted] = [&design, &self.design].map(|design| json!(design).to_string());
            return Err(ModelError::Mismatch { what: "the design", model, wanted });
        }
        let names: Vec<String> =
            dense_layers(&design, code).into_iter().map(|layer| layer.0).collect();
        model.tensors.retain(|name, _| {
            name.rsplit_once('.').is_some_and(|(layer, part)| {
                ["weight", "bias"].contains(&part) && names.iter().any(|name| name == layer)
            })
        });
        model.code = code.clone();
        Crisp::new(&model, code).map(|_| Some(model))
    }

    fn empty_model(&self, code: &PolarCode, channels: &[Channel], seed: u64) -> Result<Model> {
        let mut settings = json!(self);
        settings["options"] = json!(self.options());
        if let Some(model) = &self.start_from {
            settings["start_from"] = describe_start(model);
        }
        if let Some(model) = &self.teacher {
            settings["teacher"] = describe_start(model);
        }
        let mut model = empty_model("crisp", (code, Input::Llr), settings, channels, seed)?;
        model.tensors = self.first_weights(code)?.map(|first| first.tensors).unwrap_or_default();
        Ok(model)
    }
}
