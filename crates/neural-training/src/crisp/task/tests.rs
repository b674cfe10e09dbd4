use neural_decoders::crisp::Design;
use polar_channel::Sigma;
use polar_core::Crc;

use super::*;
use crate::{Optimizer, network::testing::*};

fn pac() -> PolarCode {
    PolarCode::builder(16, 7).taps(&[1, 1, 0, 1]).build().unwrap()
}

fn small(architecture: Architecture, cheap: bool) -> CrispTraining {
    let mut settings = CrispTraining::paper(architecture);
    if architecture == Architecture::Tree {
        return settings.curriculum(Curriculum::None).screening(1);
    }
    let design = &mut settings.design;
    let stepwise = cheap && architecture.is_sequential();
    design.layers = 3;
    design.width = 32;
    design.heads = 4;
    design.hidden = 20;
    design.pairs = cheap;
    design.checks = cheap;
    design.cancelled = stepwise;
    design.folds = stepwise;
    design.information_steps = stepwise;
    design.lead = usize::from(stepwise);
    settings.curriculum = Curriculum::None;
    settings
}

/// The framework's LLRs for some frames of [`DRAW`], bit after bit.
fn outputs(
    task: &CrispTask<'_>,
    network: &Network<'_>,
    earlier_bits: &[u64],
    lanes: &[usize],
) -> Vec<f32> {
    let design = &task.settings.design;
    let bits = &task.whole().bits;
    let mut shard = task.shard_of(network.model, task.whole(), DRAW).unwrap();
    if !task.is_tree() {
        shard.earlier_bits = earlier_bits.to_vec();
        shard.lanes = lanes.to_vec();
        let outputs = frames::outputs(network, design, &task.inputs, &[shard], bits);
        return outputs.unwrap().to_vec1().unwrap();
    }
    let mut rows = Vec::new();
    task.inputs.start(&mut shard.frames.llr, &mut rows);
    let mut outputs = Vec::new();
    for &bit in bits {
        let all = tree::forward(network, design, rows.clone(), &[bit; DRAW.frames], &task.inputs);
        let all: Vec<f32> = all.unwrap().to_vec1().unwrap();
        outputs.extend(lanes.iter().map(|&lane| all[lane]));
        task.inputs.advance(bit + 1, earlier_bits[bit], &mut rows);
    }
    outputs
}

/// The framework is told the decoder's own decisions, so both see the same inputs.
#[test]
fn inference_equals_the_frameworks_forward_pass() {
    let channels = [Channel::awgn(Sigma(0.9)).unwrap()];
    for &(_, architecture) in Architecture::NAMED {
        for (code, cheap) in
            [(pac(), true), (PolarCode::builder(16, 3).crc(Crc::CRC6).build().unwrap(), false)]
        {
            let settings = small(architecture, cheap);
            let task = CrispTask::new(&settings, &code, &channels).unwrap();
            let mut model = settings.empty_model(&code, &channels, 1).unwrap();
            assert_fusing_changes_nothing(&task, &mut model);

            let frames = task.whole().draw(&channels[0], DRAW).unwrap();
            let lanes = Vec::from_iter(0..DRAW.frames);
            for isa in Isa::available() {
                let mut ours = Vec::new();
                let mut earlier_bits = Vec::new();
                Pass::new(&Crisp::new(&model, &code).unwrap(), isa).run(
                    &mut frames.llr.clone(),
                    16,
                    |bit, llr| {
                        ours.extend_from_slice(llr);
                        earlier_bits.push(Pass::ones(llr));
                        earlier_bits[bit]
                    },
                );
                assert_close(&ours, &outputs(&task, &plain(&model), &earlier_bits, &lanes));
            }
        }
    }
}

#[test]
fn memory_is_estimated() {
    let code = pac();
    let channels = [Channel::awgn(Sigma(0.9)).unwrap()];
    for &(_, architecture) in Architecture::NAMED {
        let settings = small(architecture, true).test_frames(1);
        let task = CrispTask::new(&settings, &code, &channels).unwrap();
        assert_memory_is_estimated(&task, settings.empty_model(&code, &channels, 1).unwrap());
    }
}

#[test]
fn a_gpu_trains_as_the_cpu_does() {
    let code = PolarCode::builder(8, 4).build().unwrap();
    let channels = [0.7, 0.9].map(|sigma| Channel::awgn(Sigma(sigma)).unwrap());
    let tiny = |architecture| {
        let design = Design::paper(architecture).layers(1).width(16).hidden(16);
        CrispTraining::paper(architecture)
            .design(design)
            .curriculum(Curriculum::None)
            .test_frames(1)
    };
    for (settings, optimizer) in [
        (tiny(Architecture::Gru).forcing(Forcing::Student), Optimizer::AdamW),
        (tiny(Architecture::Lstm).labels(Labels::Posteriors).screening(3), Optimizer::Sgd),
        (tiny(Architecture::Cnn), Optimizer::Muon),
        (
            tiny(Architecture::Tree).design(Design::paper(Architecture::Tree).width(16)),
            Optimizer::Muon,
        ),
    ] {
        let task = CrispTask::new(&settings, &code, &channels).unwrap();
        let model = settings.empty_model(&code, &channels, 1).unwrap();
        assert_a_gpu_trains_alike(&task, &model, optimizer);
    }
}

#[test]
fn screened_frames_keep_their_bits_and_are_the_harder_ones() {
    let code = pac();
    let channel = Channel::awgn(Sigma(0.7)).unwrap();
    let subcode = Subcode::new(&code, (0..7).collect());
    let doubt = |frames: Frames| subcode.error_probabilities(&frames).unwrap().iter().sum::<f32>();
    let draw = Draw { frames: 64, ..DRAW };
    let screened = doubt(subcode.draw_screened(&channel, 16, draw).unwrap());
    // Frames with the bits of others would be wrong in half of their 448 bits.
    assert!(screened > 2.0 * doubt(subcode.draw(&channel, draw).unwrap()) && screened < 40.0);
}

/// Under teacher forcing the network is told what was sent. A leak would let it copy the answer.
#[test]
fn an_output_depends_on_earlier_bits_only() {
    let code = pac();
    let channels = [Channel::awgn(Sigma(0.9)).unwrap()];
    for architecture in
        [Architecture::Gru, Architecture::Lstm, Architecture::Gpt, Architecture::Tree]
    {
        for settings in [false, true].map(|cheap| small(architecture, cheap)) {
            let task = CrispTask::new(&settings, &code, &channels).unwrap();
            let mut model = settings.empty_model(&code, &channels, 1).unwrap();
            crate::network::initialize(&mut model, &task.parameters()).unwrap();
            let frames = task.whole().draw(&channels[0], DRAW).unwrap();
            let network = Network::fused(&model).unwrap();
            let outputs = |earlier_bits: &[u64]| outputs(&task, &network, earlier_bits, &[5]);
            let before = outputs(&frames.bits);
            for bit in 0..6 {
                let mut earlier_bits = frames.bits.clone();
                earlier_bits[bit..].iter_mut().for_each(|word| *word = !*word);
                assert_eq!(outputs(&earlier_bits)[..=bit], before[..=bit]);
                assert_ne!(outputs(&earlier_bits)[bit + 1], before[bit + 1]);
            }
        }
    }
}

#[test]
fn frames_and_posteriors_are_those_of_the_subcode() {
    let code = pac();
    let channel = Channel::awgn(Sigma(1.2)).unwrap();
    let subcode = Subcode::new(&code, vec![0, 2, 3, 6]);
    let frames = subcode.draw(&channel, DRAW).unwrap();
    let error_probabilities = subcode.error_probabilities(&frames).unwrap();
    for (lane, llr) in frames.llr.chunks(16).enumerate() {
        let read =
            |words: &[u64]| words.iter().map(|word| (word >> lane & 1) as u8).collect::<Vec<_>>();
        let sent = read(&frames.bits);
        assert_eq!(code.encode(&sent).unwrap(), read(&frames.codewords));
        assert_eq!([sent[1], sent[4], sent[5]], [0; 3]);

        let mut weights = [0.0; 5];
        for change in 0..16u32 {
            let mut payload = sent.clone();
            subcode
                .bits
                .iter()
                .enumerate()
                .for_each(|(index, &bit)| payload[bit] ^= (change >> index & 1) as u8);
            let cost: f32 = code
                .encode(&payload)
                .unwrap()
                .iter()
                .zip(llr)
                .map(|(&x, llr)| f32::from(x) * llr)
                .sum();
            weights[change.trailing_zeros().min(4) as usize] += (-cost).exp();
        }
        let expected: Vec<f32> =
            (0..4).map(|index| weights[index] / weights[index..].iter().sum::<f32>()).collect();
        assert_close(&error_probabilities[4 * lane..][..4], &expected);
    }
}

/// One bit on 8 positions errs with Q(√(8·SNR)), which is 0.03 at −3.5 dB.
#[test]
fn a_subcode_is_sent_where_it_has_the_error_rate_asked_for() {
    let code = PolarCode::builder(32, 16).build().unwrap();
    let subcode = Subcode::new(&code, vec![0]);
    let snr_db = subcode.channel_at(0.03, 1).unwrap().sigma().unwrap().snr_db().0;
    assert!((-4.5..-2.5).contains(&snr_db), "{snr_db}");
}

#[test]
fn held_out_codewords_are_their_share_and_the_same_in_every_lane() {
    let all = |first: u64| Frames {
        len: 64,
        llr: Vec::new(),
        bits: (0..12)
            .map(|bit| (0..64).fold(0, |word, lane| word | ((first + lane) >> bit & 1) << lane))
            .collect(),
        codewords: Vec::new(),
    };
    let count: u32 = (0..64).map(|group| all(64 * group).held_out(0.25).count_ones()).sum();
    assert!((900..1150).contains(&count), "{count}");
    assert_eq!(all(0).held_out(0.25) >> 1, all(1).held_out(0.25) & !0 >> 1);
    assert_eq!(all(0).held_out(0.0), 0);
}
