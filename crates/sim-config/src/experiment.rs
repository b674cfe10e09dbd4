//! What two runs must have in common for one to go on from the other's counts.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Config;

/// A config without its points, its stop rule and its paths. A file counts by what is in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Experiment {
    seed: u64,
    code: Value,
    channel: Value,
    /// The settings by name.
    decoders: Map<String, Value>,
    /// Those of the decoders that only earlier runs had. Their counts are kept.
    set_aside: Map<String, Value>,
}

/// The 64-bit FNV-1a hash. Checkpoints hold it, so it must stay as it is.
pub fn hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    bytes.into_iter().fold(0xCBF2_9CE4_8422_2325, step)
}

/// The [`hash`] as 16 hexadecimal digits.
pub fn digest(bytes: impl IntoIterator<Item = u8>) -> String {
    format!("{:016x}", hash(bytes))
}

fn without(table: &Value, keys: &[&str]) -> Value {
    let kept = table.as_object().into_iter().flatten().filter(|entry| !keys.contains(&&**entry.0));
    kept.map(|(key, value)| (key.clone(), value.clone())).collect()
}

impl Experiment {
    /// The experiment that a config describes.
    pub fn of(config: &Config) -> Self {
        let resolved = config.resolved();
        let mut code = resolved["code"].clone();
        if code["construction"]["kind"] == "file" {
            let positions = config.code.sample.polar().information().iter();
            code["construction"] = without(&code["construction"], &["path", "order"]);
            code["construction"]["positions"] =
                digest(positions.flat_map(|&at| (at as u32).to_le_bytes())).into();
        }
        let decoders = config.decoders.iter().enumerate().map(|(index, recipe)| {
            let mut settings = without(&resolved["decoder"][index], &["name", "model"]);
            if let Some(weights) = &recipe.weights {
                settings["model weights"] = weights.as_str().into();
            }
            (recipe.name.clone(), settings)
        });
        Self {
            seed: config.seed(),
            code,
            channel: without(&resolved["channel"], &[config.axis().key()]),
            decoders: decoders.collect(),
            set_aside: Map::new(),
        }
    }

    /// This experiment as the sequel of an `earlier` one, or else what differs.
    pub fn after(mut self, earlier: &Self) -> Result<Self, String> {
        compare("seed", &earlier.seed.into(), &self.seed.into())?;
        compare("code", &earlier.code, &self.code)?;
        compare("channel", &earlier.channel, &self.channel)?;
        for (name, settings) in earlier.decoders.iter().chain(&earlier.set_aside) {
            match self.decoders.get(name) {
                Some(ours) => compare("", settings, ours)
                    .map_err(|difference| format!("for the decoder {name:?}, {difference}"))?,
                None => drop(self.set_aside.insert(name.clone(), settings.clone())),
            }
        }
        // A name follows the settings, so one decoder in place of another is most likely an edit.
        let gone = earlier.decoders.iter().find(|old| !self.decoders.contains_key(old.0));
        let is_new = |name: &String| {
            !earlier.decoders.contains_key(name) && !earlier.set_aside.contains_key(name)
        };
        if let Some((old, new)) = gone.zip(self.decoders.iter().find(|new| is_new(new.0))) {
            let detail = compare("", old.1, new.1).err().map(|detail| format!(" ({detail})"));
            let (old, new, detail) = (old.0, new.0, detail.unwrap_or_default());
            return Err(format!("the decoder {old:?} has become {new:?}{detail}"));
        }
        Ok(self)
    }
}

/// Names the first key under `path` whose value differs.
fn compare(path: &str, then: &Value, now: &Value) -> Result<(), String> {
    let show = |value: &Value| match value.to_string() {
        _ if value.is_null() => "unset".to_owned(),
        text if text.chars().count() > 60 => text.chars().take(60).chain(['…']).collect(),
        text => text,
    };
    match (then, now) {
        (Value::Object(a), Value::Object(b)) => a.keys().chain(b.keys()).try_for_each(|key| {
            compare(format!("{path}.{key}").trim_start_matches('.'), &then[key], &now[key])
        }),
        _ if then == now => Ok(()),
        _ => Err(format!("{path} was {} and is now {}", show(then), show(now))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONFIG: &str = "code = { n = 64, k = 32, crc = 11 }\nchannel = { ebn0_db = 2 }\n\
                          decoder = [{ kind = 'sc' }, { kind = 'scl', list = 4, name = 'L' }]";

    fn edited(from: &str, to: &str) -> Experiment {
        assert!(CONFIG.contains(from));
        Experiment::of(&CONFIG.replace(from, to).parse().unwrap())
    }

    #[test]
    fn a_difference_is_named() {
        for (from, to, words) in [
            ("code =", "seed = 2\ncode =", "seed was 1 and is now 2"),
            ("k = 32", "k = 30", "code.k was 32 and is now 30"),
            (", crc = 11", "", "code.crc was \"11\" and is now unset"),
            ("k = 32", "k = 32, construction = 'rm'", "code.construction.kind was \"5g\""),
            ("= 2 }", "= 2, kind = 'rayleigh' }", "channel.kind was \"awgn\""),
            ("list = 4", "list = 8", "\"L\", list was 4 and is now 8"),
            ("'sc' }", "'bp' }", "\"SC\" has become"),
        ] {
            let message = edited(from, to).after(&edited("", "")).unwrap_err();
            assert!(message.contains(words), "{message}");
        }
    }

    #[test]
    fn a_decoder_that_was_left_out_must_return_unchanged() {
        let without_list = edited(", { kind = 'scl', list = 4, name = 'L' }", "");
        let second = without_list.after(&edited("", "")).unwrap();
        assert!(edited("= 2 }", "= [1, 3] }").after(&second).is_ok());
        assert!(edited("list = 4", "list = 8").after(&second).is_err());
    }

    #[test]
    fn the_digest_is_fnv_1a() {
        assert_eq!(digest(*b"foobar"), "85944171f73967e8");
    }
}
