//! The three chains, put together from the clauses.

use std::fmt;

use polar_core::{BitSelection, Construction, Crc, Layout, PolarCode, triangular_order};

use crate::{
    NrError, RateMatching, Rntis, allocation, crc, input_interleaver, length, parity_checks,
    payload_scrambling::Scrambling, rate_matching::Selection, segmentation::Segments,
};

/// The most bits that one code block is sent as.
const MAX_BLOCK: usize = 8192;

/// A chain for one size of payload and one number of bits sent. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Chain {
    name: &'static str,
    /// The standard's E, for all blocks together.
    e: usize,
    /// That, or without rate matching the bits of all mother codes.
    pub(crate) frame_len: usize,
    has_rate_matching: bool,
    pub(crate) segments: Segments,
    pub(crate) selection: Selection,
    pub(crate) code: PolarCode,
    /// The code of each block, as the receiver sees it. With one block, both are that block's.
    pub(crate) block_codes: [PolarCode; 2],
    rntis: Option<Rntis>,
    pub(crate) scrambling: Option<Scrambling>,
    /// The bits that a block is sent as.
    pub(crate) bits: BitSelection,
}

/// The settings of a DCI chain. Start with [`Chain::dci_builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct DciBuilder {
    a: usize,
    e: usize,
    rntis: Rntis,
    leading_ones: bool,
}

impl DciBuilder {
    /// Sets the RNTIs that the receiver accepts. The default is 0 alone, which masks nothing.
    pub fn rntis(self, rntis: Rntis) -> Self {
        Self { rntis, ..self }
    }

    /// Sets whether the CRC covers 24 ones before the payload. By default it does, as in the
    /// standard. MATLAB's `nrPolarDecode` expects none unless `padCRC` is set.
    pub fn leading_ones(self, leading_ones: bool) -> Self {
        Self { leading_ones, ..self }
    }

    /// Builds the chain.
    ///
    /// # Errors
    /// As for [`Chain::dci`], or if a list of RNTIs is empty.
    pub fn build(self) -> Result<Chain, NrError> {
        let Self { a, e, rntis, leading_ones } = self;
        if !(1..=140).contains(&a) {
            return Err(NrError::DciPayload(a));
        } else if rntis == Rntis::AnyOf(Vec::new()) {
            return Err(NrError::NoRnti);
        }
        let segments = Segments::downlink(a);
        let crc_mask = crc::dci_mask(segments.len, leading_ones, rntis.sent());
        let plan = Plan { name: "DCI", uplink: false, crc: Crc::CRC24C, crc_mask, segments };
        let chain = plan.build(e)?;
        let code = rntis.receiver_code(chain.block_code(0).clone());
        Ok(Chain { block_codes: [code.clone(), code], rntis: Some(rntis), ..chain })
    }
}

/// What sets the chains apart.
struct Plan {
    name: &'static str,
    uplink: bool,
    crc: Crc,
    crc_mask: u64,
    segments: Segments,
}

impl Chain {
    /// The length of a BCH payload.
    pub const BCH_PAYLOAD: usize = 32;

    /// The number of bits that BCH is sent as.
    pub const BCH_SENT: usize = 864;

    /// The broadcast channel of clause 7.1, from the 32 bits after payload scrambling.
    pub fn bch() -> Self {
        let segments = Segments::downlink(Self::BCH_PAYLOAD);
        let plan = Plan { name: "BCH", uplink: false, crc: Crc::CRC24C, crc_mask: 0, segments };
        plan.build(Self::BCH_SENT).expect("the standard's own sizes are legal")
    }

    /// The whole broadcast channel of the cell `cell_id`, which has up to `l_max` SS/PBCH blocks in
    /// half a frame. Its payload is the 32 bits before interleaving and scrambling, whose fields
    /// [`broadcast`](Self::broadcast) reads.
    ///
    /// # Errors
    /// Unless `cell_id` is 0 to 1007, and `l_max` is 4, 8 or 64.
    pub fn bch_of_cell(cell_id: u16, l_max: usize) -> Result<Self, NrError> {
        Ok(Self { scrambling: Some(Scrambling::new(cell_id, l_max)?), ..Self::bch() })
    }

    /// Downlink control information, clause 7.3: `a` bits sent as `e`, to the receiver `rnti`.
    /// A payload below 12 bits is padded with zeros at its end.
    ///
    /// # Errors
    /// Unless `a` is 1 to 140, and `e` holds the payload and its CRC and is at most 8192.
    pub fn dci(a: usize, e: usize, rnti: u16) -> Result<Self, NrError> {
        Self::dci_builder(a, e).rntis(Rntis::One(rnti)).build()
    }

    /// Starts a chain like that of [`dci`](Self::dci), which may accept several RNTIs.
    ///
    /// ```
    /// use list_decoders::Scl;
    /// use polar_nr::{Chain, Decoder, Rntis};
    ///
    /// let sent = Chain::dci(40, 216, 0x4601)?.encode(&[1; 40])?;
    /// let llr: Vec<f32> = sent.iter().map(|&x| 4.0 - 8.0 * f32::from(x)).collect();
    ///
    /// let receiver = Chain::dci_builder(40, 216).rntis(Rntis::Any).build()?;
    /// let mut decoder = receiver.decoder_with(|code| Scl::builder(code, 8).build())?;
    /// assert_eq!(decoder.decode(&llr, &mut [0; 40])?.crc_mask(), Some(0x4601));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dci_builder(a: usize, e: usize) -> DciBuilder {
        DciBuilder { a, e, rntis: Rntis::One(0), leading_ones: true }
    }

    /// Uplink control information, clause 6.3: `a` bits sent as `e` in all.
    ///
    /// # Errors
    /// Unless `a` is 12 to 1706, and each code block gets enough bits and at most 8192.
    pub fn uci(a: usize, e: usize) -> Result<Self, NrError> {
        let crc = match a {
            ..12 => return Err(NrError::ShortUci(a)),
            12..20 => Crc::CRC6,
            20..=1706 => Crc::CRC11,
            _ => return Err(NrError::LongUci(a)),
        };
        Plan { name: "UCI", uplink: true, crc, crc_mask: 0, segments: Segments::uplink(a, e) }
            .build(e)
    }

    /// The same chain, up to the polar encoder. A frame is the `N` bits of each block's mother code,
    /// as MATLAB's `nrPolarEncode` gives them and its `nrRateRecoverPolar` restores them. `E` still
    /// decides `N` and the frozen bits, and shortened bits count as certain whatever their LLRs.
    #[must_use]
    pub fn without_rate_matching(self) -> Self {
        let n = self.code.n();
        let frame_len = n * self.segments.count;
        Self { frame_len, has_rate_matching: false, bits: self.bits.with_sent(0..n), ..self }
    }

    /// Whether a frame is the `E` bits after rate matching. It is, unless the chain is
    /// [without it](Self::without_rate_matching).
    pub fn has_rate_matching(&self) -> bool {
        self.has_rate_matching
    }

    /// The mother code that encodes each code block. It knows the CRC with its mask, the order of
    /// the bits, and any parity-check bits. Its payload includes any padding.
    pub fn code(&self) -> &PolarCode {
        &self.code
    }

    /// The code that a block is decoded as. It is the [mother code](Self::code), with two
    /// differences. Any padding is frozen, because the receiver knows it. And in a search for the
    /// RNTI, the 16 masked bits of the CRC follow the payload as part of it.
    ///
    /// # Panics
    /// If `segment` is not below [`segments`](Self::segments).
    pub fn block_code(&self, segment: usize) -> &PolarCode {
        &self.block_codes[..self.segments.count][segment]
    }

    /// Whether zeros are added to the payload: to a DCI below 12 bits, or to an odd UCI of two blocks.
    pub fn has_padding(&self) -> bool {
        !self.segments.padding(0).is_empty()
    }

    /// The RNTIs that the receiver accepts, if this is DCI.
    pub fn rntis(&self) -> Option<&Rntis> {
        self.rntis.as_ref()
    }

    /// The cell's identity and its L_max, if this is the [BCH of a cell](Self::bch_of_cell).
    pub fn cell(&self) -> Option<(u16, usize)> {
        self.scrambling.map(|scrambling| (scrambling.cell_id, scrambling.l_max))
    }

    /// The number of code blocks: 2 for a long UCI, and otherwise 1.
    pub fn segments(&self) -> usize {
        self.segments.count
    }

    /// How the mother code is fitted to the bits that are sent.
    pub fn rate_matching(&self) -> RateMatching {
        self.selection.mode
    }

    /// For each bit that a code block is sent as, its position in the mother code's codeword. A
    /// frame is these bits of each block in turn, and then a zero if one bit is left over.
    pub fn sent_positions(&self) -> &[usize] {
        self.bits.sent()
    }

    /// The positions of `u` that rate matching leaves fit to carry bits, most reliable first.
    pub fn usable_positions(&self) -> Vec<usize> {
        allocation::usable(self.selection)
    }
}

impl Plan {
    fn build(self, total: usize) -> Result<Chain, NrError> {
        let Self { name, uplink, crc, crc_mask, segments } = self;
        let k = segments.len + crc.bits();
        let e = total / segments.count;
        let checks = if crc == Crc::CRC6 { parity_checks::COUNT } else { 0 };
        if e > MAX_BLOCK {
            return Err(NrError::TooManyBits { e: total, most: MAX_BLOCK * segments.count });
        } else if e < k + checks {
            let least = (k + checks) * segments.count;
            return Err(NrError::TooFewBits { a: segments.a, e: total, least });
        }
        let n = length::mother_length(k, e, if uplink { 10 } else { 9 });
        let selection = Selection::new(k, n, e);

        let mut carrying = allocation::usable(selection);
        carrying.truncate(k + checks);
        let parity_checks =
            if checks > 0 { parity_checks::take(&mut carrying, e) } else { Vec::new() };
        let builder = PolarCode::builder(n, segments.len).crc(crc);
        let code =
            builder.construction(Construction::Positions(carrying)).build_with(|information| {
                let mut positions = information.to_vec();
                if !uplink {
                    input_interleaver::sources(k)
                        .zip(information)
                        .for_each(|(bit, &at)| positions[bit] = at);
                }
                Layout::new(positions).crc_mask(crc_mask).parity_checks(parity_checks)
            });
        let mut code = code.expect("a test shows that every legal size leaves enough positions");
        let mut bits = selection.bits();
        if bits.is_shortened() {
            code = code.with_shortened(bits.unsent().iter().copied());
        }
        let block_codes = [0, segments.count - 1].map(|segment| match segments.padding(segment) {
            padding if padding.is_empty() => code.clone(),
            padding => code.with_known_zeros(padding),
        });

        if uplink {
            // Clause 5.4.1.3.
            bits = bits.with_sent(triangular_order(e).map(|bit| bits.sent()[bit]));
        }
        Ok(Chain {
            name,
            e: total,
            frame_len: total,
            has_rate_matching: true,
            segments,
            selection,
            code,
            block_codes,
            rntis: None,
            scrambling: None,
            bits,
        })
    }
}

/// Writes, for instance, `5G DCI, A = 40, E = 108`.
impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "5G {}, A = {}, E = {}", self.name, self.segments.a, self.e)?;
        if let Some((cell_id, _)) = self.cell() {
            write!(f, ", cell {cell_id}")?;
        }
        if self.has_rate_matching { Ok(()) } else { f.write_str(", without rate matching") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Repetition freezes nothing, and shortening leaves `E` positions, so only puncturing could
    /// leave too few. The largest `K` that punctures is the hardest.
    #[test]
    fn every_legal_size_leaves_enough_positions() {
        for (n_max, e) in [9, 10].into_iter().flat_map(|n_max| (42..1024).map(move |e| (n_max, e)))
        {
            let k = 7 * e / 16;
            let selection = Selection::new(k, length::mother_length(k, e, n_max), e);
            assert!(allocation::usable(selection).len() >= k + parity_checks::COUNT, "E = {e}");
        }
    }

    #[test]
    fn forbidden_sizes_cite_the_rule() {
        let message = |chain: Result<Chain, NrError>| chain.unwrap_err().to_string();
        assert!(message(Chain::dci(141, 864, 0)).contains("5.3.1.1"));
        assert!(message(Chain::dci(0, 864, 0)).contains("1 to 140"));
        assert!(message(Chain::dci(1, 35, 0)).ends_with("at least 36"));
        assert!(message(Chain::uci(11, 64)).contains("6.3.1.2"));
        assert!(message(Chain::uci(1707, 4000)).contains("5.2.1"));
        assert!(message(Chain::uci(12, 20)).ends_with("at least 21"));
        assert!(message(Chain::uci(1013, 1035)).ends_with("at least 1036"));
        assert!(message(Chain::uci(359, 8193)).ends_with("at most 8192"));
        assert!(message(Chain::uci(360, usize::MAX)).ends_with("at most 16384"));
    }
}
