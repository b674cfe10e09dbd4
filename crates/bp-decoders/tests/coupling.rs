//! The BP coupling against SC, which it must equal when nothing is clipped.

use bp_decoders::{Arithmetic, BpCoupled, Isa, PolarCode};
use polar_core::testing::{Case, assert_same, config};
use proptest::prelude::*;
use sc_decoders::Sc;

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn coupled_sc_blocks_are_sc(case in (8..56usize).prop_perturb(|k, mut rng| {
        Case::draw(PolarCode::builder(64, k).build().unwrap(), 40, &mut rng)
    })) {
        // Moderate values without ties, so that rounding decides nothing.
        let case = case.map(|i, llr| llr.clamp(-9.0, 9.0) + (i as f32 * 0.7311).sin());
        let build = |isa| {
            let block = |code: &PolarCode| Ok(Sc::with(code, Arithmetic::exact().on(isa)));
            BpCoupled::new(&case.code, &[32, 8, 8, 16], 1e6, isa, block).unwrap()
        };
        assert_same(&case, &mut Sc::with(&case.code, Arithmetic::exact()), Isa::available().into_iter().map(build));
    }
}
