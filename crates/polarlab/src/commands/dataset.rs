//! `polarlab dataset`.

use std::path::PathBuf;

use frame_files::Writer;
use polar_channel::Source;
use polar_core::{BitBatch, Decoded, Encoder, Isa, Verdict};
use polarlab::{
    console::{self, Bar},
    failure::{Result, refuse},
};
use serde_json::json;
use sim_config::{Code, Config, trace::u_of};
use sim_harness::block_frames;
use sim_report::Folder;

use super::Point;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; it needs `[code]` and `[channel]`
    config: PathBuf,
    /// The folder for the .npy files [default: results/ and the config's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many frames to save
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..))]
    frames: u64,
    /// Which of the config's points [default: the first]
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    at: Option<f64>,
    /// Save only frames that the decoder gets wrong, from among the config's `max_frames`
    #[arg(long)]
    failed: bool,
    /// The decoder's name, for --failed [default: the config's first]
    #[arg(long, value_name = "NAME", requires = "failed")]
    decoder: Option<String>,
    /// A seed in place of the config's
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
}

const ALWAYS: [&str; 4] = ["payloads.npy", "codewords.npy", "llrs.npy", "frame_numbers.npy"];
const IF_FAILED: [&str; 3] = ["decoded.npy", "first_wrong_bit.npy", "first_wrong_position.npy"];

struct Files {
    payloads: Writer<u8>,
    codewords: Writer<u8>,
    llrs: Writer<f32>,
    numbers: Writer<i64>,
    failures: Option<(Writer<u8>, [Writer<i64>; 2])>,
}

impl Files {
    fn create(folder: &Folder, code: &Code, failed: bool) -> Result<Self> {
        let (n, k) = (code.frame_len(), code.payload_len());
        let [payloads, codewords, llrs, numbers] = ALWAYS.map(|name| folder.path(name));
        let [decoded, bit, position] = IF_FAILED.map(|name| folder.path(name));
        Ok(Self {
            payloads: Writer::create(payloads, k)?,
            codewords: Writer::create(codewords, n)?,
            llrs: Writer::create(llrs, n)?,
            numbers: Writer::create(numbers, None)?,
            failures: match failed {
                true => Some((
                    Writer::create(decoded, k)?,
                    [Writer::create(bit, None)?, Writer::create(position, None)?],
                )),
                false => None,
            },
        })
    }

    fn finish(self) -> Result<()> {
        self.payloads.finish()?;
        self.codewords.finish()?;
        self.llrs.finish()?;
        self.numbers.finish()?;
        if let Some((decoded, firsts)) = self.failures {
            decoded.finish()?;
            firsts.into_iter().try_for_each(Writer::finish)?;
        }
        Ok(())
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let mut config = Config::load(&self.config)?;
        config.set_seed(self.seed.unwrap_or(config.seed()));
        let Point { code, channel, level, name: point } = Point::of(&config, self.at)?;
        let name = self.failed.then(|| config.pick_decoder(self.decoder.as_deref())).transpose()?;
        let mut decoder =
            name.map(|name| config.decoder(name, &code, &channel, Isa::best())).transpose()?;
        let folder = super::output_folder(self.out, &self.config)?;
        if let Some(stale) =
            IF_FAILED.iter().find(|name| !self.failed && folder.path(name).exists())
        {
            return refuse(format_args!(
                "{} belongs to an earlier set of failed frames, and would not match these; name another folder with --out",
                folder.path(stale).display()
            ));
        }
        let mut files = Files::create(&folder, &code, self.failed)?;

        let (n, k, block) = (code.frame_len(), code.payload_len(), block_frames(code.frame_len()));
        let most = if self.failed { config.stop().max_frames() } else { self.frames };
        let (mut source, mut decoded, bar) =
            (Source::new(config.seed()), Decoded::new(), Bar::new("drawing"));
        let (mut llr, mut sent, mut ours) = (vec![0.0; n], vec![0; k], vec![0; k]);
        let (mut drawn, mut saved) = (0, 0);
        while drawn < most && saved < self.frames {
            let batch = source.block(
                &code,
                &channel,
                drawn / block as u64,
                (most - drawn).min(block as u64) as usize,
            )?;
            let payloads = batch.sent().expect("a source records what it sent");
            decoder.iter_mut().try_for_each(|decoder| decoder.decode_batch(batch, &mut decoded))?;
            let wanted = if self.failed {
                failed_frames(payloads, &decoded)
            } else {
                (0..batch.len()).collect()
            };
            let wanted = &wanted[..(self.frames - saved).min(wanted.len() as u64) as usize];
            for &frame in wanted {
                batch.read_frame(frame, &mut llr)?;
                payloads.read_frame(frame, &mut sent)?;
                files.llrs.write(&llr)?;
                files.payloads.write(&sent)?;
                files.numbers.write(&[drawn as i64 + frame as i64])?;
                if let Some((results, firsts)) = &mut files.failures {
                    decoded.payloads().read_frame(frame, &mut ours)?;
                    results.write(&ours)?;
                    for (file, first) in firsts.iter_mut().zip(first_wrong(&code, &sent, &ours)?) {
                        file.write(&[first.map_or(-1, |first| first as i64)])?;
                    }
                }
            }
            saved += wanted.len() as u64;
            drawn += match wanted.last() {
                Some(&last) if saved == self.frames => last as u64 + 1,
                _ => batch.len() as u64,
            };
            let codewords = source.codewords().to_vec();
            wanted
                .iter()
                .try_for_each(|frame| files.codewords.write(&codewords[frame * n..][..n]))?;
            bar.show(
                saved as f64 / self.frames as f64,
                point.clone(),
                format_args!("{drawn} frames"),
            );
        }
        drop(bar);

        files.finish()?;
        let about = json!({
            "format_version": 1,
            "code": code.to_string(),
            config.axis().key(): level,
            "sigma": channel.sigma().map(|sigma| sigma.0),
            "frames": saved,
            "frames_drawn": drawn,
            "failed_by": name,
            "config": config.resolved(),
        });
        let names = ALWAYS.iter().chain(IF_FAILED.iter().filter(|_| self.failed));
        let mut paths: Vec<_> = names.map(|name| folder.path(name)).collect();
        paths.push(folder.write("dataset.json", format!("{about:#}\n"))?);
        if saved < self.frames {
            console::note(format_args!(
                "warning: only {saved} frames failed; raise stop.max_frames, or pick a noisier point"
            ));
        }
        console::print(format_args!("{code} at {point}: saved {saved} of {drawn} frames\n"))?;
        console::wrote(&paths);
        Ok(())
    }
}

/// The frames that a simulation would count as errors.
fn failed_frames(sent: &BitBatch, decoded: &Decoded) -> Vec<usize> {
    let wrong = |group| sent.differences(decoded.payloads(), group).fold(0, |all, word| all | word);
    let wrong: Vec<u64> = (0..sent.groups()).map(wrong).collect();
    let gave_up = |frame: usize| decoded.outcomes()[frame].verdict == Verdict::GaveUp;
    (0..sent.len())
        .filter(|&frame| wrong[frame / 64] >> (frame % 64) & 1 == 1 || gave_up(frame))
        .collect()
}

/// The first wrong bit of a payload, and the first position of `u` that it makes wrong. The
/// positions of a second code block follow those of the first.
fn first_wrong(code: &Code, sent: &[u8], ours: &[u8]) -> Result<[Option<usize>; 2]> {
    let u = |payload: &[u8]| -> Result<Vec<u8>> {
        let Some(chain) = code.chain() else { return Ok(u_of(code.polar(), payload)?) };
        let (payloads, mut block, mut u) =
            (BitBatch::from_frames(payload.len(), payload)?, BitBatch::new(), Vec::new());
        for segment in 0..chain.segments() {
            chain.split(segment, &payloads, &mut block);
            u.extend(u_of(code.polar(), &block.to_vec())?);
        }
        Ok(u)
    };
    let first = |a: &[u8], b: &[u8]| a.iter().zip(b).position(|(a, b)| a != b);
    Ok([first(sent, ours), first(&u(sent)?, &u(ours)?)])
}
