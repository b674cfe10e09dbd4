//! A list's probability of being right, against exhaustive search and against its plain twin.

use list_decoders::{Arithmetic, Crc, Decoder, Isa, PolarCode, Scl, SclBuilder};

fn builder(code: &PolarCode, list: usize, isa: Isa) -> SclBuilder {
    Scl::builder(code, list).arithmetic(Arithmetic::exact().on(isa)).soft_output(true)
}

fn noisy_frame(n: usize, number: usize) -> Vec<f32> {
    (0..n).map(|i| 1.5 + 3.0 * ((number * n + i) as f32 * 12.9898).sin()).collect()
}

fn codes(n: usize, k: usize) -> [PolarCode; 3] {
    let plain = PolarCode::builder(n, k);
    let with_crc = plain.clone().crc(Crc::new(0b011, 3).unwrap());
    [plain.build(), with_crc.build(), plain.taps(&[1, 0, 1, 1]).build()].map(Result::unwrap)
}

#[test]
fn a_list_of_all_paths_gives_the_exact_posterior() {
    for (code, number) in codes(16, 4).iter().flat_map(|code| (0..5).map(move |n| (code, n))) {
        let llr = noisy_frame(16, number);
        let likelihood = |payload: &[u8]| {
            let codeword = code.encode(payload).unwrap();
            let cost: f32 = codeword.iter().zip(&llr).map(|(&x, llr)| f32::from(x) * llr).sum();
            f64::from(-cost).exp()
        };
        let total: f64 =
            (0..16u8).map(|word| likelihood(&[0, 1, 2, 3].map(|i| word >> i & 1))).sum();

        let mut payload = [0; 4];
        let mut decoder = builder(code, 128, Isa::best()).build().unwrap();
        let probability = decoder.decode(&llr, &mut payload).unwrap().probability_right().unwrap();
        assert!((probability - likelihood(&payload) / total).abs() < 1e-4, "{code}, {number}");
    }
}

#[test]
fn a_short_list_agrees_with_its_twin_and_decides_as_without_soft_output() {
    for code in codes(64, 24) {
        for (list, isa) in [1, 3, 8, 20].into_iter().zip(Isa::available().into_iter().cycle()) {
            let mut decoders: [Box<dyn Decoder>; 3] = [
                Box::new(builder(&code, list, isa).build().unwrap()),
                Box::new(builder(&code, list, isa).build_plain().unwrap()),
                Box::new(builder(&code, list, isa).soft_output(false).build().unwrap()),
            ];
            for number in 0..8 {
                let [fast, plain, hard] = decoders.each_mut().map(|decoder| {
                    let mut payload = vec![0; 24];
                    let outcome = decoder.decode(&noisy_frame(64, number), &mut payload).unwrap();
                    (payload, outcome.probability_right())
                });
                assert_eq!((&fast.0, None), (&hard.0, hard.1));
                assert!((fast.1.unwrap() - plain.1.unwrap()).abs() < 1e-3, "{code}, {list}");
            }
        }
    }
}

#[test]
fn min_sum_is_refused() {
    let error = Scl::builder(&codes(16, 4)[0], 4).soft_output(true).build().unwrap_err();
    assert!(error.to_string().contains("use the exact rule"), "{error}");
}
