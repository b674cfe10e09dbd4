//! The vectorized decoder against the plain one, and the plain one against the definition of SC.

use polar_core::testing::{Case, assert_same, cases, config};
use proptest::prelude::*;
use sc_decoders::{
    Arithmetic, Decoder, Format, FrameError, Isa, Partitioned, PlainSc, PolarCode, Sc,
};

fn min_sum_arithmetics() -> impl Strategy<Value = Arithmetic> {
    let formats = [(3, 3), (1, 0), (2, 1), (7, 0), (0, 7), (5, 4), (13, 2)];
    let fixed = formats.map(|(n, m)| Arithmetic::fixed(Format::new(n, m).unwrap()));
    let rule = prop_oneof![Just(Arithmetic::min_sum()), prop::sample::select(fixed.to_vec())];
    (rule, prop::sample::select(vec![1.0, 1.0, 0.37, 1e20]))
        .prop_map(|(rule, scale)| rule.scaled(scale).unwrap())
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn fast_min_sum_equals_plain(case in cases(1..=9, 140), arithmetic in min_sum_arithmetics()) {
        let mut plain = PlainSc::new(&case.code, arithmetic);
        let fast = Isa::available().into_iter().map(|isa| Sc::with(&case.code, arithmetic.on(isa)));
        assert_same(&case, &mut plain, fast);
    }
}

proptest! {
    #![proptest_config(config(200))]

    /// The plain exact rule rounds differently, so only a decision LLR near zero may differ.
    #[test]
    fn fast_exact_equals_plain_away_from_ties(case in cases(1..=8, 40)) {
        let Case { code, llr, .. } = &case;
        let fast = |isa| Sc::with(code, Arithmetic::exact().on(isa));
        assert_same(&case, &mut fast(Isa::portable()), Isa::available().into_iter().map(fast));

        let mut plain = PlainSc::new(code, Arithmetic::exact());
        let mut fast = fast(Isa::best());
        let mut expected = vec![0; code.k()];
        let mut got = vec![0; code.k()];
        for frame in llr.chunks(code.n()) {
            let mut margin = f32::INFINITY;
            plain.decode_with(frame, &mut expected, |_, llr| { margin = margin.min(llr.abs()); llr < 0.0 })?;
            fast.decode(frame, &mut got)?;
            prop_assert!(got == expected || margin < 1e-4, "margin {margin}");
        }
    }

    /// The decision LLR of bit i is the ratio of two sums over all words that share the bits before it.
    #[test]
    fn plain_exact_llrs_are_the_marginals(llr in prop::array::uniform8(-6f32..6.0)) {
        let code = PolarCode::builder(8, 8).build()?;
        let mut decided = [0; 8];
        let mut decisions = Vec::new();
        PlainSc::new(&code, Arithmetic::exact()).decode_with(&llr, &mut decided, |_, llr| { decisions.push(llr); llr < 0.0 })?;
        for (i, &got) in decisions.iter().enumerate() {
            let mut sums = [0.0f64; 2];
            for word in 0..256 {
                let u: Vec<u8> = (0..8).map(|j| (word >> j & 1) as u8).collect();
                if u[..i] == decided[..i] {
                    let cost: f64 = code.encode(&u)?.iter().zip(llr).map(|(&x, l)| f64::from(x) * f64::from(l)).sum();
                    sums[usize::from(u[i])] += (-cost).exp();
                }
            }
            prop_assert!(((sums[0] / sums[1]).ln() - f64::from(got)).abs() < 1e-4);
        }
    }
}

#[test]
fn infinite_llrs_decode_and_zero_decides_zero() {
    let code = PolarCode::builder(1024, 700).build().unwrap();
    let sent: Vec<u8> = (0..700).map(|i| u8::from(i % 3 == 0)).collect();
    let sign = |bit: &u8| if *bit == 0 { f32::INFINITY } else { f32::NEG_INFINITY };
    let certain: Vec<f32> = code.encode(&sent).unwrap().iter().map(sign).collect();
    for arithmetic in
        [Arithmetic::min_sum(), Arithmetic::exact(), Arithmetic::fixed(Format::new(7, 0).unwrap())]
    {
        let mut decoder = Sc::with(&code, arithmetic);
        let mut payload = vec![0; 700];
        decoder.decode(&certain, &mut payload).unwrap();
        assert_eq!(payload, sent);
        decoder.decode(&[-0.0; 1024], &mut payload).unwrap();
        assert_eq!(payload, [0; 700]);
    }
}

#[test]
fn bad_frames_are_refused() {
    let mut decoder = Sc::new(&PolarCode::builder(4, 2).build().unwrap());
    let error = decoder.decode(&[1.0, 1.0, f32::NAN, 1.0], &mut [0; 2]);
    assert_eq!(error, Err(FrameError::NotANumber { frame: 0, position: 2 }));
    let error = decoder.decode(&[1.0; 3], &mut [0; 2]);
    assert_eq!(error, Err(FrameError::Length { what: "frame", expected: 4, got: 3 }));
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn partitions_decoded_by_sc_equal_sc(case in cases(1..=7, 80), arithmetic in min_sum_arithmetics(), splits in any::<u64>()) {
        // The sub-decoders clip again, which only LLRs near the limit would notice.
        let case = case.map(|_, llr| llr.clamp(-1e3, 1e3));
        // A block breaks a tie towards its own zero, which earlier bits may turn into a one of `u`.
        let (case, arithmetic) = match case.code.is_dynamic() {
            true => (case.map(|i, llr| llr.clamp(-9.0, 9.0) + (i as f32).sin()), Arithmetic::min_sum()),
            false => (case, arithmetic),
        };
        let mut sizes = vec![case.code.n()];
        for byte in splits.to_le_bytes() {
            let i = usize::from(byte) % sizes.len();
            if sizes[i] > 2 {
                sizes[i] /= 2;
                sizes.insert(i, sizes[i]);
            }
        }
        let build = |isa| Partitioned::new(&case.code, &sizes, arithmetic.on(isa), |code| Ok(Sc::with(code, arithmetic.unscaled())));
        let decoders = Isa::available().into_iter().map(|isa| build(isa).unwrap());
        assert_same(&case, &mut PlainSc::new(&case.code, arithmetic), decoders);
    }
}

#[test]
fn partitions_must_tile_the_code() {
    let code = PolarCode::builder(16, 8).build().unwrap();
    for sizes in [&[][..], &[8], &[4, 8, 4], &[8, 8, 8], &[6, 10], &[1; 16], &[0], &[1 << 63]] {
        assert!(
            Partitioned::sub_codes(&code, sizes).unwrap_err().to_string().contains("do not tile")
        );
    }
}
