//! The choice of instruction set, and the jump into code compiled for it.

use std::{fmt, str::FromStr};

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
use fearless_simd::Fallback as Baseline;
#[cfg(target_arch = "aarch64")]
use fearless_simd::Neon as Baseline;
#[cfg(target_arch = "x86_64")]
use fearless_simd::{Avx2, Avx512, Sse2 as Baseline};

/// An instruction set that this CPU is known to have. Results are the same on all of them.
#[derive(Clone, Copy)]
pub struct Isa(Backend);

/// The proof that an instruction set is present.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Backend {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable(Baseline),
}

/// A name that is no instruction set of this CPU.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{name}` is not an instruction set of this CPU; use one of auto, {available}")]
pub struct IsaError {
    name: String,
    available: String,
}

impl Isa {
    /// The fastest instruction set of this CPU.
    pub fn best() -> Self {
        Self::extensions().next().unwrap_or_else(Self::portable)
    }

    /// Code that every CPU of the architecture runs: SSE2 on x86-64, NEON on AArch64, and scalar
    /// code elsewhere. The scalar code takes minutes to compile, so the first two go without it.
    pub fn portable() -> Self {
        #[cfg(target_arch = "x86_64")]
        let baseline = fearless_simd::Level::new().as_sse2().expect("x86-64 includes SSE2");
        #[cfg(target_arch = "aarch64")]
        let baseline = fearless_simd::Level::new().as_neon().expect("AArch64 includes NEON");
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let baseline = Baseline::new();
        Self(Backend::Portable(baseline))
    }

    /// Every instruction set of this CPU, fastest first.
    pub fn available() -> Vec<Self> {
        Self::extensions().chain([Self::portable()]).collect()
    }

    fn extensions() -> impl Iterator<Item = Self> {
        let found: [Option<Backend>; _] = [
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx512().map(Backend::Avx512),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx2().map(Backend::Avx2),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::new().as_neon().map(Backend::Neon),
        ];
        found.into_iter().flatten().map(Self)
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Backend::Neon(_) => "neon",
            Backend::Portable(_) => "portable",
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn backend(self) -> Backend {
        self.0
    }
}

impl Default for Isa {
    fn default() -> Self {
        Self::best()
    }
}

impl PartialEq for Isa {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Isa {}

/// Reads a [name](Isa::name) in either case, or `auto` for the best.
impl FromStr for Isa {
    type Err = IsaError;

    fn from_str(name: &str) -> Result<Self, IsaError> {
        if name.eq_ignore_ascii_case("auto") {
            return Ok(Self::best());
        }
        let available = Self::available();
        let found = available.iter().find(|isa| isa.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| IsaError {
            name: name.to_owned(),
            available: available.iter().map(|isa| isa.name()).collect::<Vec<_>>().join(", "),
        })
    }
}

impl fmt::Display for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// `dispatch!(isa, simd => body)` compiles `body` once per instruction set and runs the one that
/// `isa` names. Whatever it calls must be `#[inline(always)]`, or enter `simd.vectorize` itself.
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    ($isa:expr, $simd:pat => $body:expr) => {
        match $isa.backend() {
            #[cfg(target_arch = "x86_64")]
            $crate::Backend::Avx512(token) => $crate::dispatch!(@run token, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::Backend::Avx2(token) => $crate::dispatch!(@run token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::Backend::Neon(token) => $crate::dispatch!(@run token, $simd, $body),
            $crate::Backend::Portable(token) => $crate::dispatch!(@run token, $simd, $body),
        }
    };
    (@run $token:ident, $simd:pat, $body:expr) => {{
        let $simd = $token;
        $crate::vector::Simd::vectorize($token, #[inline(always)] || $body)
    }};
}
