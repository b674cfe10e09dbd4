//! The `[code]` table.

use std::fmt;

use polar_core::{
    BitBatch, BitSelection, BuildError, CodeError, Construction, Crc, CrcError, Decoder, Encoder,
    FrameError, Layout, PolarCode, PolarCodeBuilder, RateMatched,
};
use polar_nr::Chain;
use sim_harness::Channel;

use crate::{
    chain,
    construction::{self, Design, Target},
    error::Result,
    frozen_set::LIST_KEYS,
    rate_matching,
    table::Table,
};

/// The code of a config: a polar or PAC code, with or without rate matching, or a 5G chain around one.
#[derive(Clone, Debug)]
pub struct Code {
    polar: PolarCode,
    chain: Option<Chain>,
    rate_matched: Option<RateMatched>,
}

impl Code {
    fn bare(polar: PolarCode) -> Self {
        Self { polar, chain: None, rate_matched: None }
    }

    /// The code that sends these bits of `mother`.
    fn selecting(
        mother: PolarCode,
        selection: &BitSelection,
    ) -> std::result::Result<Self, BuildError> {
        if selection.sent().len() == mother.n() {
            return Ok(Self::bare(mother));
        }
        let code = RateMatched::new(&mother, selection.clone())?;
        Ok(Self { polar: code.code().clone(), chain: None, rate_matched: Some(code) })
    }

    /// The polar or PAC code that encodes. With rate matching, or in a 5G chain, it is the mother code.
    pub fn polar(&self) -> &PolarCode {
        &self.polar
    }

    /// The 5G chain, if it is one.
    pub fn chain(&self) -> Option<&Chain> {
        self.chain.as_ref()
    }

    /// The rate-matched code, if it is one and no 5G chain.
    pub fn rate_matched(&self) -> Option<&RateMatched> {
        self.rate_matched.as_ref()
    }

    /// Whether a frame is simply a codeword of the [polar code](Self::polar).
    pub fn is_bare(&self) -> bool {
        self.chain.is_none() && self.rate_matched.is_none()
    }

    /// The bare code that one code block is decoded as: for a 5G chain its
    /// [block code](Chain::block_code), and otherwise the [polar code](Self::polar).
    ///
    /// # Panics
    /// If a chain has no such block.
    #[must_use]
    pub fn block(&self, segment: usize) -> Self {
        let polar = self.chain.as_ref().map_or(&self.polar, |chain| chain.block_code(segment));
        Self::bare(polar.clone())
    }

    /// A decoder of whole frames. `make` builds one for the code of each [block](Self::block).
    ///
    /// # Errors
    /// If `make` fails, or for a code that is not bare returns a decoder of other sizes than it was asked for.
    pub fn decoder_with(
        &self,
        mut make: impl FnMut(&PolarCode) -> std::result::Result<Box<dyn Decoder>, BuildError>,
    ) -> std::result::Result<Box<dyn Decoder>, BuildError> {
        match (&self.chain, &self.rate_matched) {
            (Some(chain), _) => Ok(Box::new(chain.decoder_with(make)?)),
            (_, Some(code)) => Ok(Box::new(code.decoder_with(make)?)),
            _ => make(&self.polar),
        }
    }

    fn sender(&self) -> &dyn Encoder {
        match (&self.chain, &self.rate_matched) {
            (Some(chain), _) => chain,
            (_, Some(code)) => code,
            _ => &self.polar,
        }
    }
}

/// Writes the chain's name, or else the code's.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.chain, &self.rate_matched) {
            (Some(chain), _) => chain.fmt(f),
            (_, Some(code)) => code.fmt(f),
            _ => self.polar.fmt(f),
        }
    }
}

impl Encoder for Code {
    fn payload_len(&self) -> usize {
        self.sender().payload_len()
    }

    fn frame_len(&self) -> usize {
        self.sender().frame_len()
    }

    fn encode_into(
        &self,
        payload: &[u8],
        codeword: &mut [u8],
    ) -> std::result::Result<(), FrameError> {
        self.sender().encode_into(payload, codeword)
    }

    fn encode_batch(
        &self,
        payloads: &BitBatch,
        codewords: &mut BitBatch,
    ) -> std::result::Result<(), FrameError> {
        self.sender().encode_batch(payloads, codewords)
    }
}

/// A code that may be constructed anew for each point.
#[derive(Clone)]
pub(crate) struct CodeRecipe {
    builder: PolarCodeBuilder,
    pub(crate) design: Design,
    /// The code itself or, if it depends on the point, one of the same sizes.
    pub(crate) sample: Code,
}

impl CodeRecipe {
    fn of_chain(chain: Chain) -> Self {
        let (polar, mut order) = (chain.code().clone(), chain.usable_positions());
        let unusable: Vec<usize> = (0..polar.n()).rev().filter(|at| !order.contains(at)).collect();
        order.extend(unusable);
        Self {
            builder: PolarCode::builder(polar.n(), polar.k()),
            design: Design::Fixed(Construction::Order(order)),
            sample: Code { polar, chain: Some(chain), rate_matched: None },
        }
    }

    pub(crate) fn varies(&self) -> bool {
        matches!(self.design, Design::AtEachPoint(..))
    }

    pub(crate) fn at(&self, channel: &Channel) -> std::result::Result<Code, BuildError> {
        if !self.varies() {
            return Ok(self.sample.clone());
        }
        let mother = self.builder.clone().construction(self.design.at(Some(channel))?).build()?;
        match self.sample.rate_matched() {
            Some(sample) => Code::selecting(mother, sample.selection()),
            None => Ok(Code::bare(mother)),
        }
    }
}

type Reader = fn(&Table<'_>) -> Result<CodeRecipe>;

const KINDS: &[(&str, Reader)] = &[
    ("polar", |table| read_polar(table, false)),
    ("pac", |table| read_polar(table, true)),
    ("nr-bch", |table| chain::bch(table).map(CodeRecipe::of_chain)),
    ("nr-dci", |table| chain::dci(table).map(CodeRecipe::of_chain)),
    ("nr-uci", |table| chain::uci(table).map(CodeRecipe::of_chain)),
];

pub(crate) fn read(table: &Table<'_>) -> Result<CodeRecipe> {
    table.choice("kind", KINDS)?(table)
}

fn read_polar(table: &Table<'_>, pac: bool) -> Result<CodeRecipe> {
    if !pac && let Some(taps) = table.get("taps") {
        return Err(taps.refuse("belongs to a PAC code; add kind = \"pac\""));
    } else if let Some(value) = LIST_KEYS.iter().find_map(|key| table.get(key)) {
        return Err(value.refuse("belongs to the construction; move it into that table"));
    }
    table.allow(&[
        "kind",
        "n",
        "k",
        "crc",
        "construction",
        "rate_matching",
        if pac { "taps" } else { "systematic" },
    ])?;
    let (n, k) = (table.required("n", "512")?, table.required("k", "256")?);
    let selection = rate_matching::read(table, n)?;
    let crc = read_crc(table)?;
    check_room(table, &selection, k, crc.map_or(0, Crc::bits))?;
    let builder = PolarCode::builder(selection.mother_len(), k).crc(crc);
    let builder = match pac {
        true => builder.taps(&table.or("taps", vec![1, 0, 1, 1, 0, 1, 1])?),
        false => builder.systematic(table.or("systematic", false)?),
    };
    let blame = |error: CodeError| {
        let key = match error {
            CodeError::EmptyPayload | CodeError::Overfull { .. } => "k",
            CodeError::Taps(_) => "taps",
            CodeError::TooManyTaps(_) => return table.error("taps", error),
            _ if table.get("construction").is_none() => return table.error("n", error),
            _ => return table.error("construction", error),
        };
        table.error(key, format_args!("code.{error}"))
    };
    let fit = |construction| rate_matching::fit(&selection, construction).map_err(blame);
    let build = |construction, placement: Option<Vec<usize>>| {
        let lay_out = |ascending: &[usize]| Layout::new(placement.unwrap_or(ascending.to_vec()));
        let mother =
            builder.clone().construction(construction).build_with(lay_out).map_err(blame)?;
        Code::selecting(mother, &selection).map_err(|error| table.error("rate_matching", error))
    };
    // The sizes are checked first, because a design point rests on the rate.
    let sized = build(fit(Construction::ReedMuller)?, None)?;
    let target = Target { sized: sized.polar(), selection: &selection };
    let design = match construction::read(table, if pac { "rm" } else { "5g" }, target)? {
        Design::Fixed(construction) => Design::Fixed(fit(construction)?),
        other => other,
    };
    let sample = match &design {
        Design::Fixed(construction) | Design::ForPoint(construction, ..) => {
            build(construction.clone(), None)?
        }
        Design::Placed(construction, placement) => {
            build(construction.clone(), Some(placement.clone()))?
        }
        Design::AtEachPoint(..) => sized,
    };
    Ok(CodeRecipe { builder, design, sample })
}

/// Checks that payload and CRC fit the bits that are sent, and a repeated mother code too.
fn check_room(table: &Table<'_>, selection: &BitSelection, k: usize, crc: usize) -> Result<()> {
    let (n, mother_len) = (selection.sent().len(), selection.mother_len());
    let message = match k.saturating_add(crc) {
        bits if bits > n => format!("code.{}", CodeError::Overfull { n, k, crc }),
        bits if bits > mother_len => format!(
            "code.k = {k} plus {crc} CRC bits is above the {mother_len} bits that are repeated; use rate_matching = \"shorten\""
        ),
        _ => return Ok(()),
    };
    Err(table.error("k", message))
}

fn read_crc(code: &Table<'_>) -> Result<Option<Crc>> {
    let Some(value) = code.get("crc") else { return Ok(None) };
    let Some(table) = value.as_table() else {
        return match value.read::<String>()?.parse::<Crc>() {
            Ok(crc) => {
                note_crc(code, crc);
                Ok(Some(crc))
            }
            Err(CrcError::UnknownName) => {
                let named = Crc::named().map(|(name, crc)| (name, Some(crc)));
                code.given_choice("crc", &named.chain([("none", None)]).collect::<Vec<_>>())
            }
            Err(error) => Err(value.error(format!("code.crc: {error}"))),
        };
    };
    table.allow(&["polynomial", "bits"])?;
    let (polynomial, bits): (u64, u64) =
        (table.required("polynomial", "0x04C11DB7")?, table.required("bits", "32")?);
    code.note_table("crc", &table);
    let crc = Crc::new(polynomial, bits.try_into().unwrap_or(u32::MAX));
    crc.map(Some).map_err(|error| value.error(format!("code.crc: {error}")))
}

/// Records a CRC that was given by name: by the standard's name, or else by its polynomial.
fn note_crc(code: &Table<'_>, crc: Crc) {
    let name = crc.to_string();
    if name.parse() == Ok(crc) {
        code.note("crc", name);
    } else {
        code.note("crc", serde_json::json!({ "polynomial": crc.polynomial(), "bits": crc.bits() }));
    }
}
