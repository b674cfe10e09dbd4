//! QAM against the closed forms of its uncoded error rates, and a custom channel's promises.

use polar_channel::{
    Channel, CustomChannel, Demapper, Interleaver, Modulation, Random, Sigma, Source,
};
use polar_core::{BitSelection, FrameError, Isa, PolarCode, RateMatched};
use statrs::function::erf::erfc;

const QAMS: [Modulation; 3] = [Modulation::Qam16, Modulation::Qam64, Modulation::Qam256];

/// The LLRs and the bits of a block of 256-bit frames without redundancy.
fn draw(mut source: Source, channel: &Channel, number: u64, frames: usize) -> (Vec<f32>, Vec<u8>) {
    let code = PolarCode::builder(256, 256).build().unwrap();
    let mut llr = vec![0.0; 256 * frames];
    source.block(&code, channel, number, frames).unwrap().read_frames(0, &mut llr);
    (llr, source.codewords().to_vec())
}

/// The error rate of a level's bits, from Cho and Yoon, "On the General BER Expression of One- and
/// Two-Dimensional Amplitude Modulations". `tail` is the chance that noise exceeds a distance.
fn closed_form(levels: usize, level: usize, tail: impl Fn(f64) -> f64) -> f64 {
    let size = 1usize << levels;
    let unit = (3.0 * levels as f64 / (size * size - 1) as f64).sqrt();
    let term = |i: usize| {
        let sign = if ((i << level) / size).is_multiple_of(2) { 1.0 } else { -1.0 };
        let weight = (1 << level) as f64 - (((i << level) + size / 2) / size) as f64;
        sign * weight * tail((2 * i + 1) as f64 * unit)
    };
    2.0 / size as f64 * (0..size - (size >> (level + 1))).map(term).sum::<f64>()
}

/// The signs of max-log LLRs are the bits of the nearest point.
#[test]
fn uncoded_error_rates_equal_their_closed_forms_at_every_level() {
    let sigma = 0.35;
    let tail = |is_faded: bool, distance: f64| {
        let snr = distance * distance / (2.0 * sigma * sigma);
        if is_faded { (1.0 - (snr / (1.0 + snr)).sqrt()) / 2.0 } else { erfc(snr.sqrt()) / 2.0 }
    };
    for (modulation, is_faded) in QAMS.into_iter().flat_map(|qam| [(qam, false), (qam, true)]) {
        for interleaver in [Interleaver::None, Interleaver::Triangular, Interleaver::Random] {
            let channel = if is_faded {
                Channel::rayleigh(Sigma(sigma), true)
            } else {
                Channel::awgn(Sigma(sigma))
            };
            let channel = channel.unwrap().with_modulation(modulation);
            let channel = channel.with_demapper(Demapper::MaxLog).with_interleaver(interleaver);
            let (llr, bits) = draw(Source::new(1), &channel, 0, 4096);
            let levels = modulation.bits_per_symbol() / 2;
            let mut counts = vec![(0.0, 0.0); levels];
            // One bit of each level of a symbol, so that the errors are independent.
            for (slot, position) in interleaver.order(256).into_iter().enumerate().step_by(2) {
                for at in (position..llr.len()).step_by(256) {
                    counts[slot / 2 % levels].0 += f64::from(u8::from(llr[at] < 0.0) ^ bits[at]);
                    counts[slot / 2 % levels].1 += 1.0;
                }
            }
            for (level, (errors, total)) in counts.into_iter().enumerate() {
                let mean = total * closed_form(levels, level, |distance| tail(is_faded, distance));
                assert!((errors - mean).abs() < 4.0 * mean.sqrt(), "{channel}: {errors} {mean}");
            }
        }
    }
}

/// An LLR of magnitude `m` is wrong with the probability `1 / (1 + e^m)`.
#[test]
fn exact_llrs_predict_their_own_errors_at_every_position() {
    for modulation in QAMS {
        let channel = Channel::rayleigh(Sigma(0.7), true).unwrap().with_modulation(modulation);
        let (llr, bits) = draw(Source::new(2), &channel, 0, 8192);
        for position in 0..256 {
            let of_position = (position..llr.len()).step_by(256);
            let errors = of_position.clone().filter(|&at| u8::from(llr[at] < 0.0) != bits[at]);
            let mean: f64 =
                of_position.map(|at| 1.0 / (1.0 + f64::from(llr[at]).abs().exp())).sum();
            assert!(
                (errors.count() as f64 - mean).abs() < 4.5 * mean.sqrt(),
                "{channel} {position}"
            );
        }
    }
}

#[test]
fn qam_is_the_same_on_every_instruction_set_and_finite_at_every_level() {
    for (modulation, sigma) in QAMS.into_iter().zip([1e-6, 0.4, 1e6]) {
        let channel = Channel::rayleigh(Sigma(sigma), true).unwrap().with_modulation(modulation);
        let expected = draw(Source::on(1, Isa::portable()), &channel, 3, 40);
        assert!(expected.0.iter().all(|llr| llr.is_finite()));
        for isa in Isa::available() {
            assert_eq!(draw(Source::on(1, isa), &channel, 3, 40), expected);
        }
        assert_eq!(draw(Source::new(1), &channel, 3, 5).0, expected.0[..5 * 256]);
    }
}

#[test]
fn a_frame_may_end_anywhere_in_a_symbol() {
    let mother = PolarCode::builder(4, 4).build().unwrap();
    for (modulation, n) in QAMS.into_iter().flat_map(|qam| (4..20).map(move |n| (qam, n))) {
        let code = RateMatched::new(&mother, BitSelection::repeated(4, n).unwrap()).unwrap();
        let channel = Channel::awgn(Sigma(0.01)).unwrap().with_modulation(modulation);
        let mut source = Source::new(1);
        let mut llr = vec![0.0; 70 * n];
        source.block(&code, &channel, 0, 70).unwrap().read_frames(0, &mut llr);
        assert!(llr.iter().all(|llr| llr.abs() > 10.0));
        assert!(llr.iter().map(|&llr| u8::from(llr < 0.0)).eq(source.codewords().to_vec()));
    }
}

#[test]
fn qam_without_a_receiver_is_refused() {
    let code = PolarCode::builder(8, 4).build().unwrap();
    for channel in [Channel::rayleigh(Sigma(1.0), false), Channel::student_t(Sigma(1.0), 3.0, true)]
    {
        let channel = channel.unwrap().with_modulation(Modulation::Qam16);
        let error = Source::new(1).block(&code, &channel, 0, 1).unwrap_err();
        assert!(error.to_string().starts_with("modulation = 16-QAM"), "{error}");
    }
}

/// AWGN that draws its noise from the last bit to the first, and leaves out the first `skipped`.
struct Backwards {
    skipped: usize,
}

impl CustomChannel for Backwards {
    fn name(&self) -> String {
        "backwards".to_owned()
    }

    fn transmit(
        &self,
        bits: &[u8],
        _: usize,
        sigma: Sigma,
        random: &mut Random,
        llr: &mut [f32],
    ) -> Result<(), FrameError> {
        for (&bit, llr) in bits.iter().zip(llr).skip(self.skipped).rev() {
            *llr = (1.0 - 2.0 * f64::from(bit) + sigma.0 * random.gaussian()) as f32;
        }
        Ok(())
    }
}

#[test]
fn a_custom_channels_frames_depend_only_on_the_seed_and_the_block() {
    let channel = Channel::custom(&Backwards { skipped: 0 }, Sigma(0.5)).unwrap();
    let (llr, bits) = draw(Source::new(1), &channel, 0, 512);
    assert_eq!(draw(Source::new(1), &channel, 0, 3), (llr[..768].to_vec(), bits[..768].to_vec()));
    assert_ne!(draw(Source::new(1), &channel, 1, 512).0, llr);
    assert_ne!(draw(Source::new(2), &channel, 0, 512).0, llr);

    let errors = llr.iter().zip(bits).filter(|&(&llr, bit)| u8::from(llr < 0.0) != bit).count();
    let mean = llr.len() as f64 * erfc(2f64.sqrt()) / 2.0;
    assert!((errors as f64 - mean).abs() < 4.0 * mean.sqrt(), "{errors} {mean}");
}

#[test]
fn an_llr_that_a_custom_channel_leaves_unset_is_an_error() {
    let code = PolarCode::builder(8, 4).build().unwrap();
    let channel = Channel::custom(&Backwards { skipped: 1 }, Sigma(0.5)).unwrap();
    let error = Source::new(1).block(&code, &channel, 0, 1).unwrap_err().to_string();
    assert!(error.contains("`backwards` failed: its LLR at position 0 is NaN"), "{error}");
}
