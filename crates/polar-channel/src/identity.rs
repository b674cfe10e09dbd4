//! The name by which stored counts know a channel.

use crate::{Channel, Demapper, Interleaver, Modulation, channel::Model};

impl Channel {
    /// Names the channel without its level, as in `rayleigh qpsk known`.
    ///
    /// Checkpoints store this name, so unlike the words of [`Display`](std::fmt::Display) it is the
    /// same in every release. A setting that is added later appears only where it is not the default.
    pub fn identity(&self) -> String {
        let name = match self.modulation {
            Modulation::Bpsk => "bpsk",
            Modulation::Qpsk => "qpsk",
            Modulation::Qam16 => "16qam",
            Modulation::Qam64 => "64qam",
            Modulation::Qam256 => "256qam",
        };
        let modulation = [vec![name], self.qam_options()].concat().join(" ");
        let knowledge = |known| if known { "known" } else { "unknown" };
        match self.model {
            Model::Awgn => format!("awgn {modulation}"),
            Model::NoiseOnly if self.is_qam() => format!("noise-only {modulation}"),
            Model::NoiseOnly => "noise-only".to_owned(),
            Model::Rayleigh { known } => format!("rayleigh {modulation} {}", knowledge(known)),
            Model::StudentT { nu, known } => {
                format!("student-t {modulation} {} nu={nu}", knowledge(known))
            }
            Model::Erasure => "bec".to_owned(),
            Model::Symmetric => "bsc".to_owned(),
            Model::Custom(custom) => format!("custom {}", custom.0.name()),
        }
    }

    /// The settings of QAM that are not the default. Checkpoints store these words too.
    pub(crate) fn qam_options(&self) -> Vec<&'static str> {
        let options = [
            (self.demapper == Demapper::MaxLog, "max-log"),
            (self.interleaver == Interleaver::Triangular, "triangular interleaver"),
            (self.interleaver == Interleaver::Random, "random interleaver"),
        ];
        let set = options.into_iter().filter(|&(is_set, _)| is_set && self.is_qam());
        set.map(|(_, name)| name).collect()
    }
}
