//! The constructions for a channel, against exact values and against each other.

use polar_channel::{Channel, Designer, Interleaver, Method, Modulation, Sigma};
use polar_core::{BitSelection, Construction, transform::transform};

const METHODS: [Method; 4] = [
    Method::GaussianApproximation,
    Method::Bhattacharyya,
    Method::TalVardy { mu: 8 },
    Method::MonteCarlo { frames: 100 },
];

fn construct(method: Method, selection: &BitSelection, channel: &Channel) -> Construction {
    Designer::new(method, selection.clone()).unwrap().construct(channel).unwrap()
}

fn reliabilities(method: Method, selection: &BitSelection, channel: &Channel) -> Vec<f64> {
    construct(method, selection, channel).reliabilities(selection.mother_len()).unwrap()
}

fn error_rates(method: Method, selection: &BitSelection, channel: &Channel) -> Vec<f64> {
    reliabilities(method, selection, channel).iter().map(|value| (-value).exp()).collect()
}

fn selections(n: usize) -> [BitSelection; 4] {
    [
        BitSelection::whole(n),
        BitSelection::punctured(n, n * 3 / 4 - 1),
        BitSelection::shortened(n, n * 3 / 4 - 1),
        BitSelection::repeated(n, n * 5 / 4 + 1),
    ]
    .map(Result::unwrap)
}

fn sent_positions(selection: &BitSelection) -> impl Iterator<Item = usize> {
    (0..selection.mother_len()).filter(|position| !selection.unsent().contains(position))
}

/// The error rate of the best decision on `position` on the BSC, by a sum over all outputs.
fn exhaustive(selection: &BitSelection, position: usize, flip: f64) -> f64 {
    let n = selection.mother_len();
    let len = selection.sent().len();
    let mut likelihoods = vec![[0.0f64; 2]; 1 << len];
    let mut words = 0.0;
    for later in 0..1usize << (n - position) {
        let mut bits: Vec<u8> = (0..n).map(|at| (later << position >> at & 1) as u8).collect();
        transform(&mut bits);
        if selection.is_shortened() && selection.unsent().iter().any(|&at| bits[at] == 1) {
            continue;
        }
        words += 1.0;
        let frame =
            selection.sent().iter().fold(0, |frame, &at| frame << 1 | usize::from(bits[at]));
        for (output, likelihood) in likelihoods.iter_mut().enumerate() {
            let flips = (output ^ frame).count_ones() as i32;
            likelihood[later & 1] += flip.powi(flips) * (1.0 - flip).powi(len as i32 - flips);
        }
    }
    likelihoods.iter().map(|[zero, one]| zero.min(*one)).sum::<f64>() / words
}

#[test]
fn tal_vardy_is_exact_with_enough_outputs_and_an_upper_bound_with_few() {
    let channel = Channel::bsc(0.11).unwrap();
    for selection in selections(8) {
        let [tight, loose] =
            [256, 4].map(|mu| error_rates(Method::TalVardy { mu }, &selection, &channel));
        for position in sent_positions(&selection) {
            let exact = exhaustive(&selection, position, 0.11);
            assert!((tight[position] / exact - 1.0).abs() < 1e-9, "{selection:?} {position}");
            assert!(loose[position] > exact * (1.0 - 1e-9), "{selection:?} {position}");
        }
    }
}

#[test]
fn on_erasures_tal_vardy_and_monte_carlo_find_half_of_the_bhattacharyya_parameter() {
    let channel = Channel::bec(0.4).unwrap();
    for selection in selections(64) {
        let logits = reliabilities(Method::Bhattacharyya, &selection, &channel);
        let bounds = error_rates(Method::TalVardy { mu: 4 }, &selection, &channel);
        let measured = error_rates(Method::MonteCarlo { frames: 20_001 }, &selection, &channel);
        for position in sent_positions(&selection) {
            let exact = 0.5 / (1.0 + logits[position].exp());
            assert!((bounds[position] / exact - 1.0).abs() < 1e-9);
            assert!((measured[position] - exact).abs() < 4.0 * (exact / 2e4).sqrt() + 5e-5);
        }
    }
}

/// Min-sum loses a little against the exact rule, which the bound assumes.
fn assert_agreement_with_frames(channel: &Channel, selection: &BitSelection) {
    let measured = reliabilities(Method::MonteCarlo { frames: 40_000 }, selection, channel);
    let bounds = error_rates(Method::TalVardy { mu: 32 }, selection, channel);
    for position in sent_positions(selection).filter(|&at| bounds[at] > 2e-2) {
        let ratio = (-measured[position]).exp() / bounds[position];
        assert!((0.75..1.4).contains(&ratio), "{channel}, {position}: {ratio}");
    }

    let good: Vec<f64> = bounds.iter().copied().filter(|&bound| bound < 1e-2).collect();
    let gaussian = reliabilities(Method::GaussianApproximation, selection, channel);
    for values in [gaussian, measured] {
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        let fer: f64 = order[..good.len()].iter().map(|&position| bounds[position]).sum();
        assert!(fer < 1.15 * good.iter().sum::<f64>(), "{channel}: {fer}");
    }
}

#[test]
fn the_methods_agree_with_rate_matched_frames() {
    for channel in [Channel::awgn(Sigma(0.7)), Channel::rayleigh(Sigma(0.5), true)] {
        let channel = channel.unwrap();
        for selection in selections(64) {
            assert_agreement_with_frames(&channel, &selection);
        }
    }
}

/// The bound takes the bits of a symbol as independent, which needs a long, interleaved code.
#[test]
fn the_methods_agree_with_frames_of_qam() {
    let channel = Channel::awgn(Sigma(0.3)).unwrap().with_modulation(Modulation::Qam64);
    let selection = BitSelection::shortened(1024, 900).unwrap();
    assert_agreement_with_frames(&channel.with_interleaver(Interleaver::Random), &selection);
}

/// Sending every bit twice is worth 3 dB.
#[test]
fn the_gaussian_recursion_for_unequal_channels_reduces_to_the_usual_one() {
    for sigma in [0.05, 1.0, 30.0] {
        let twice = BitSelection::repeated(1024, 2048).unwrap();
        let channel = Channel::awgn(Sigma(sigma)).unwrap();
        let ours = reliabilities(Method::GaussianApproximation, &twice, &channel);
        let esn0_db = Sigma(sigma / 2f64.sqrt()).esn0_db().0;
        let usual = Construction::GaussianApproximation { esn0_db }.reliabilities(1024).unwrap();
        assert!(ours.iter().zip(usual).all(|(a, b)| (a - b).abs() < 1e-6 * b.abs().max(1.0)));
    }
}

#[test]
fn unsent_positions_come_last_even_on_extreme_channels() {
    let noisy = [1e-6, 1e6].map(|sigma| Channel::awgn(Sigma(sigma)).unwrap());
    let qam = noisy.map(|channel| channel.with_modulation(Modulation::Qam256));
    let binary = [Channel::bec(0.0), Channel::bec(1.0), Channel::bsc(0.5)].map(Result::unwrap);
    for channel in noisy.iter().chain(&qam).chain(&binary) {
        for (selection, method) in selections(64).iter().flat_map(|at| METHODS.map(|m| (at, m))) {
            let order = construct(method, selection, channel).order(64).unwrap();
            let last = &order[64 - selection.unsent().len()..];
            assert!(last.iter().all(|at| selection.unsent().contains(at)), "{channel} {method:?}");
        }
    }
}
