//! The vectorized flip decoders against their plain twins.

use flip_decoders::{
    Arithmetic, Attempt, Decoder, Dscf, DscfRelu, Flip, FlipMetric, Format, IdealFlip, Isa, Nscf,
    Scf, Schedule, Verdict,
};
use polar_core::{
    testing::{Case, assert_same, cases, config},
    transform::transform,
};
use proptest::{prelude::*, sample::select};
use sc_decoders::PlainSc;

/// A metric as a careless user might write it.
struct Wild;

impl FlipMetric for Wild {
    fn score(&mut self, attempt: &Attempt<'_>, scores: &mut [f32]) {
        for (i, (score, l)) in scores.iter_mut().zip(attempt.magnitudes()).enumerate() {
            *score = [f32::NAN, -l, f32::INFINITY, -0.0, 0.0, f32::NEG_INFINITY, *l][i % 7];
        }
    }
}

fn metric(which: usize) -> Box<dyn FlipMetric> {
    match which {
        0 => Box::new(Scf),
        1 => Box::new(DscfRelu),
        2 => Box::new(Dscf::default()),
        3 => Box::new(Nscf::new(&[2.0, 1.6, 0.9, 2.5]).unwrap()),
        _ => Box::new(Wild),
    }
}

fn arithmetics() -> impl Strategy<Value = Arithmetic> {
    let fixed = |n, m| Arithmetic::fixed(Format::new(n, m).unwrap());
    let float = Arithmetic::min_sum();
    select(vec![
        float,
        float.scaled(0.37).unwrap(),
        fixed(3, 3).scaled(0.4).unwrap(),
        fixed(2, 0),
        fixed(7, 0),
        fixed(6, 4),
    ])
}

fn checked_cases() -> impl Strategy<Value = Case> {
    cases(1..=8, 70).prop_filter("flipping needs a CRC", |case| case.code.crc().is_some())
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn the_retry_loop_equals_algorithm_1(
        case in checked_cases(),
        arithmetic in arithmetics(),
        which in 0..5usize,
        order in 1..=4usize,
        attempts in 4..60usize,
        schedule in select(vec![Schedule::BestFirst, Schedule::ByOrder]),
    ) {
        let builder = |isa| {
            let order = order.min(case.code.information().len());
            let builder = Flip::builder(&case.code, metric(which)).arithmetic(arithmetic.on(isa));
            builder.order(order).attempts(attempts).schedule(schedule)
        };
        let fast = Isa::available().into_iter().map(|isa| builder(isa).build().unwrap());
        assert_same(&case, &mut builder(Isa::portable()).build_plain()?, fast);
    }

    #[test]
    fn the_ideal_decoder_equals_a_plain_genie(case in checked_cases(), arithmetic in arithmetics(), order in 1..=2usize) {
        let code = &case.code;
        let mut sc = PlainSc::new(code, arithmetic);
        let (mut payloads, mut outcomes) = case.decode_each(&mut sc);
        for (frame, sent) in case.sent.chunks(code.k()).enumerate() {
            let mut u = code.encode(sent)?;
            transform(&mut u);
            let mut corrections = 0;
            sc.decode_with(&case.llr[frame * code.n()..][..code.n()], &mut vec![0; code.k()], |i, llr| {
                let right = u[code.information()[i]] == 1;
                corrections += usize::from(right != (llr < 0.0));
                right
            })?;
            if corrections <= order {
                payloads[frame * code.k()..][..code.k()].copy_from_slice(sent);
                outcomes[frame].verdict = Verdict::Passed;
            }
        }
        for isa in Isa::available() {
            let mut ideal = IdealFlip::new(code, order, arithmetic.on(isa))?;
            prop_assert!(case.decode_batch(&mut ideal) == (payloads.clone(), outcomes.clone()));
            prop_assert!(ideal.decode(&case.llr[..code.n()], &mut payloads[..code.k()]).is_err());
        }
    }
}
