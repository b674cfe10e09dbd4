//! The jobs that both programs do.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    /// Everything from the payload to the count of errors.
    Simulation,
    /// The decoder alone, on many frames in the layout that its own channel writes.
    Batch,
    /// The same, but ours starts from a plain array of `f32` and ends with one of bits.
    Arrays,
    /// The decoder alone, one frame per call.
    Single,
}

pub(super) struct Job {
    label: &'static str,
    pub(super) measure: Measure,
    /// `n` and `k`. The order is 5G's.
    pub(super) size: (usize, usize),
    pub(super) crc_24c: bool,
    decoder: &'static str,
    pub(super) modem: Modem,
    /// The settings that AFF3CT is tried with. Its fastest counts.
    pub(super) peer_flags: &'static [&'static str],
}

/// Our keys of `[channel]`, and AFF3CT's flags for the same modulation and demapper.
#[derive(Clone, Copy)]
pub(super) struct Modem {
    keys: &'static str,
    pub(super) peer_flags: &'static str,
}

const BPSK: Modem = Modem { keys: "modulation = 'bpsk'", peer_flags: "--mdm-implem FAST" };

const QAM_EXACT: Modem =
    Modem { keys: "modulation = '16qam'", peer_flags: "--mdm-type QAM --mdm-bps 4 --mdm-max MAXS" };

const QAM_MAX_LOG: Modem = Modem {
    keys: "modulation = '16qam', demapper = 'max-log'",
    peer_flags: "--mdm-type QAM --mdm-bps 4 --mdm-max MAX",
};

const SC_F32: &str = "--dec-type SC --dec-implem FAST --dec-simd INTER -F 8";
const SC_F32_WIDE: &str = "--dec-type SC --dec-implem FAST --dec-simd INTER -F 32";
const SC_I8: &str = "--dec-type SC --dec-implem FAST --dec-simd INTER -F 32 -p 8 --qnt-implem FAST";
const SC_I8_WIDE: &str =
    "--dec-type SC --dec-implem FAST --dec-simd INTER -F 64 -p 8 --qnt-implem FAST";
const SC_SINGLE: &str = "--dec-type SC --dec-implem FAST --dec-simd INTRA";

const SIMULATION: Job = Job {
    label: "SC",
    measure: Measure::Simulation,
    size: (512, 256),
    crc_24c: true,
    decoder: "kind = 'sc'",
    modem: BPSK,
    peer_flags: &[SC_F32, SC_F32_WIDE, SC_I8, SC_I8_WIDE],
};

const BATCH: Job = Job {
    label: "SC f32",
    measure: Measure::Batch,
    size: (1024, 512),
    crc_24c: false,
    peer_flags: &[SC_F32, SC_F32_WIDE],
    ..SIMULATION
};

const BATCH_I8: Job = Job {
    label: "SC i8",
    decoder: "kind = 'sc', quantization = 'q(5,2)'",
    peer_flags: &[SC_I8, SC_I8_WIDE],
    ..BATCH
};

/// A list decoder's flags, with all of AFF3CT's special nodes and with its nearly exact set.
macro_rules! list_flags {
    ($decoder:literal) => {
        &[
            concat!(
                $decoder,
                " --dec-implem FAST --dec-simd INTRA --dec-polar-nodes {R0,R0L,R1,REP,REPL,SPC_4}"
            ),
            concat!($decoder, " --dec-implem FAST --dec-simd INTRA"),
        ]
    };
}

const FLIP: Job = Job {
    label: "SCF 10",
    decoder: "kind = 'scf', attempts = 10",
    peer_flags: &["--dec-type SCF --dec-implem NAIVE --dec-flips 10 --enc-no-sys"],
    ..SIMULATION
};

const LIST_2: Job = Job {
    label: "CA-SCL 2",
    decoder: "kind = 'scl', list = 2",
    peer_flags: list_flags!("--dec-type SCL -L 2"),
    ..SIMULATION
};

const LIST_8: Job = Job {
    label: "CA-SCL 8",
    decoder: "kind = 'scl', list = 8",
    peer_flags: list_flags!("--dec-type SCL -L 8"),
    ..SIMULATION
};

const LIST_32: Job = Job {
    label: "CA-SCL 32",
    decoder: "kind = 'scl', list = 32",
    peer_flags: list_flags!("--dec-type SCL -L 32"),
    ..SIMULATION
};

const LIST_128: Job = Job {
    label: "CA-SCL 128",
    decoder: "kind = 'scl', list = 128",
    peer_flags: list_flags!("--dec-type SCL -L 128"),
    ..SIMULATION
};

const ADAPTIVE: Job = Job {
    label: "adaptive SCL 32",
    decoder: "kind = 'adaptive-scl', list = 32",
    peer_flags: list_flags!("--dec-type ASCL -L 32"),
    ..SIMULATION
};

/// The jobs that are also timed on two threads.
pub(super) const THREADED: &[Job] = &[SIMULATION, FLIP, LIST_8];

pub(super) const JOBS: &[Job] = &[
    SIMULATION,
    FLIP,
    LIST_2,
    LIST_8,
    LIST_32,
    LIST_128,
    ADAPTIVE,
    Job { label: "SC 16-QAM exact", modem: QAM_EXACT, ..SIMULATION },
    Job { label: "SC 16-QAM max-log", modem: QAM_MAX_LOG, ..SIMULATION },
    BATCH,
    BATCH_I8,
    Job { measure: Measure::Arrays, ..BATCH },
    Job { measure: Measure::Arrays, ..BATCH_I8 },
    Job { measure: Measure::Single, peer_flags: &[SC_SINGLE], ..BATCH },
    Job { measure: Measure::Single, ..LIST_8 },
    Job { measure: Measure::Single, ..LIST_32 },
    Job { measure: Measure::Single, ..ADAPTIVE },
];

impl Job {
    pub(super) fn name(&self) -> String {
        let measure = match self.measure {
            Measure::Simulation => "whole simulation",
            Measure::Batch => "batch decoding",
            Measure::Arrays => "batch from plain arrays",
            Measure::Single => "one frame alone",
        };
        format!("({},{}) {}, {measure}", self.size.0, self.size.1, self.label)
    }

    pub(super) fn config(&self, ebn0_db: f64) -> String {
        let (n, k) = self.size;
        let crc = if self.crc_24c { "24C" } else { "none" };
        format!(
            "code = {{ n = {n}, k = {k}, crc = '{crc}' }}\nchannel = {{ ebn0_db = {ebn0_db}, {} }}\ndecoder = {{ {} }}",
            self.modem.keys, self.decoder
        )
    }
}
