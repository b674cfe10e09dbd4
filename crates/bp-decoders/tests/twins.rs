//! BP and SCAN against a plain twin, and against exact marginals where the graph is a tree.

use bp_decoders::{Arithmetic, Bp, Isa, PolarCode, Schedule};
use polar_core::testing::{assert_same, cases, config};
use proptest::{prelude::*, sample::select};

/// The messages of one frame, by stage and position, and the four equations of a unit.
struct Plain {
    left: Vec<Vec<f32>>,
    right: Vec<Vec<f32>>,
    clip: f32,
}

impl Plain {
    fn new(code: &PolarCode, llr: &[f32], clip: f32) -> Self {
        let zeros = vec![vec![0.0; code.n()]; code.n().ilog2() as usize];
        let frozen = (0..code.n()).map(|i| if code.is_frozen(i) { clip } else { 0.0 }).collect();
        let channel = llr.iter().map(|llr| llr.clamp(-clip, clip)).collect();
        Self {
            left: [zeros.clone(), vec![channel]].concat(),
            right: [vec![frozen], zeros].concat(),
            clip,
        }
    }

    fn update(&mut self, s: usize, a: usize, output: usize) {
        let b = a + (1 << s);
        let Self { left, right, clip } = self;
        let f = |a, b| 0.9 * Arithmetic::min_sum().f(a, b);
        match output {
            0 => left[s][a] = f(left[s + 1][a], left[s + 1][b] + right[s][b]),
            1 => {
                left[s][b] = (f(left[s + 1][a], right[s][a]) + left[s + 1][b]).clamp(-*clip, *clip)
            }
            2 => right[s + 1][a] = f(right[s][a], left[s + 1][b] + right[s][b]),
            _ => {
                right[s + 1][b] =
                    (f(right[s][a], left[s + 1][a]) + right[s][b]).clamp(-*clip, *clip)
            }
        }
    }

    fn flood(&mut self) {
        let stages = self.left.len() - 1;
        for (s, first) in (0..stages).map(|s| (s, 2)).chain((0..stages).rev().map(|s| (s, 0))) {
            for a in (0..1 << stages).filter(|a| a >> s & 1 == 0) {
                self.update(s, a, first);
                self.update(s, a, first + 1);
            }
        }
    }

    fn scan(&mut self, stage: usize, start: usize) {
        let Some(s) = stage.checked_sub(1) else { return };
        for output in 0..4 {
            (start..start + (1 << s)).for_each(|a| self.update(s, a, output));
            if output < 2 {
                self.scan(s, start + (output << s));
            }
        }
    }
}

fn schedules() -> impl Strategy<Value = Schedule> {
    select(vec![Schedule::Flooding, Schedule::Scan])
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn soft_output_equals_the_plain_equations(case in cases(1..=7, 1), schedule in schedules(), iterations in 1..6usize, clip in select(vec![6.0, 1e30])) {
        let code = &case.code;
        prop_assume!(!code.is_dynamic());
        let mut plain = Plain::new(code, &case.llr, clip);
        let stages = code.n().ilog2() as usize;
        for _ in 0..iterations {
            if schedule == Schedule::Scan { plain.scan(stages, 0) } else { plain.flood() }
        }
        let belief = |stage: usize, i: usize| plain.left[stage][i] + plain.right[stage][i];
        for isa in Isa::available() {
            let builder = Bp::builder(code, schedule).iterations(iterations).factor(0.9).clip(clip).early_stop(false);
            let mut decoder = builder.arithmetic(Arithmetic::min_sum().on(isa)).build()?;
            let mut payload = vec![0.0; code.k()];
            let mut codeword = vec![0.0; code.n()];
            decoder.decode_soft(&case.llr, &mut payload, &mut codeword)?;
            prop_assert!((0..code.n()).all(|i| codeword[i] == belief(stages, i)));
            let stage = if code.is_systematic() { stages } else { 0 };
            prop_assert!(payload.iter().zip(code.message_positions()).all(|(&llr, &i)| llr == belief(stage, i)));
            prop_assert!(payload.iter().map(|&llr| u8::from(llr < 0.0)).eq(case.decode_each(&mut decoder).0));
        }
    }

    #[test]
    fn a_frame_stops_alike_in_any_batch(case in cases(1..=6, 40), schedule in schedules(), exact in any::<bool>()) {
        prop_assume!(case.code.taps().len() <= 9);
        let arithmetic = if exact { Arithmetic::exact() } else { Arithmetic::min_sum() };
        let build = |isa| Bp::builder(&case.code, schedule).iterations(8).arithmetic(arithmetic.on(isa)).build().unwrap();
        assert_same(&case, &mut build(Isa::portable()), Isa::available().into_iter().map(build));
    }

    /// A repetition code and a single parity check have no active cycles, so BP is exact on them.
    #[test]
    fn trees_give_exact_marginals(llr in prop::array::uniform8(-4f32..4.0), schedule in schedules(), k in select(vec![1, 7])) {
        let code = PolarCode::builder(8, k).build()?;
        let mut sums = [[0.0f64; 2]; 8];
        for word in 0..1 << k {
            let x = code.encode(&(0..k).map(|j| word >> j & 1).collect::<Vec<u8>>())?;
            let cost: f64 = x.iter().zip(llr).map(|(&bit, llr)| f64::from(bit) * f64::from(llr)).sum();
            (0..8).for_each(|i| sums[i][usize::from(x[i])] += (-cost).exp());
        }
        let mut decoder = Bp::builder(&code, schedule).arithmetic(Arithmetic::exact()).iterations(6).early_stop(false).build()?;
        let mut codeword = [0.0; 8];
        decoder.decode_soft(&llr, &mut vec![0.0; k], &mut codeword)?;
        for (got, [zero, one]) in codeword.iter().zip(sums) {
            prop_assert!((f64::from(*got) - (zero / one).ln()).abs() < 1e-4);
        }
    }
}

#[test]
fn a_pac_code_is_decoded_past_a_wrong_sign() {
    let code = PolarCode::builder(32, 16).taps(&[1, 1, 0, 1, 0, 1]).build().unwrap();
    let sent: Vec<u8> = (0..16).map(|i| u8::from(i % 3 != 1)).collect();
    let codeword = code.encode(&sent).unwrap();
    for schedule in [Schedule::Flooding, Schedule::Scan] {
        let mut decoder = Bp::builder(&code, schedule).build().unwrap();
        for wrong in 0..32 {
            let mut llr: Vec<f32> = codeword.iter().map(|&x| 4.0 - 8.0 * f32::from(x)).collect();
            llr[wrong] *= -0.25;
            let mut payload = [0.0; 16];
            decoder.decode_soft(&llr, &mut payload, &mut [0.0; 32]).unwrap();
            assert_eq!(payload.map(|llr| u8::from(llr < 0.0))[..], sent, "{schedule:?}, {wrong}");
        }
    }
}

#[test]
fn a_trellis_past_the_limit_is_refused() {
    let code = PolarCode::builder(32, 16).taps(&[1; 10]).build().unwrap();
    let error = Bp::builder(&code, Schedule::Scan).build().unwrap_err();
    assert!(error.to_string().contains("2^9 states"), "{error}");
}
