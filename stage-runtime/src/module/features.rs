//! Adding a function that has a body for each set of target features.

use super::Module;
use crate::code::Code;
use crate::emit::{self, Body, Entry, Features};
use crate::error::At;
use crate::handle::{Home, Name};
use crate::items::ItemName;

/// The features that stable Rust can both enable and detect.
const X86: &str = "adx aes avx avx2 avx512bf16 avx512bitalg avx512bw avx512cd avx512dq avx512f avx512fp16 avx512ifma \
    avx512vbmi avx512vbmi2 avx512vl avx512vnni avx512vp2intersect avx512vpopcntdq avxifma avxneconvert avxvnni \
    avxvnniint16 avxvnniint8 bmi1 bmi2 cmpxchg16b f16c fma fxsr gfni kl lzcnt movbe pclmulqdq popcnt rdrand rdseed sha \
    sha512 sm3 sm4 sse sse2 sse3 sse4.1 sse4.2 sse4a ssse3 tbm vaes vpclmulqdq widekl xsave xsavec xsaveopt xsaves";
const AARCH64: &str = "aes bf16 crc dotprod f32mm f64mm fcma fhm fp16 frintts i8mm jsconv lse neon rand rcpc rcpc2 rdm \
    sha2 sha3 sm4 sve sve2 sve2-aes sve2-bitperm sve2-sha3 sve2-sm4";

/// Each architecture, the macro of `std::arch` that detects its features, and those.
const ARCHITECTURES: [(&str, &str, &str); 3] = [
    ("x86_64", "is_x86_feature_detected", X86),
    ("x86", "is_x86_feature_detected", X86),
    ("aarch64", "is_aarch64_feature_detected", AARCH64),
];

/// The dispatcher keeps its choice in a byte.
const MAX_BODIES: usize = 250;

impl Module {
    /// Adds `pub fn name`, which runs the first of `bodies` whose target features the processor has, or else
    /// `portable`. It chooses once, is safe to call, and builds on every architecture.
    ///
    /// A target is `x86_64`, `x86` or `aarch64`, with `+` before each feature. Each body is also a function of the
    /// output, such as `ones_x86_64_popcnt` and `ones_portable` here, so that a test can call it.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let ones = stage!(next<|words: &[u64]| words.iter().map(|word| word.count_ones()).sum::<u32>()>);
    /// let source = Module::new().multiversion("ones", [("x86_64+popcnt", ones.clone())], ones).to_source()?;
    /// assert!(source.contains("pub fn ones(words: &[u64]) -> u32"));
    /// assert!(source.contains("#[target_feature(enable = \"popcnt\")]\n    pub fn ones_x86_64_popcnt("));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn multiversion<'t, F>(
        &mut self,
        name: impl ItemName<F>,
        bodies: impl IntoIterator<Item = (&'t str, Code<F>)>,
        portable: Code<F>,
    ) -> &mut Self {
        let bodies = bodies.into_iter().map(|(target, code)| (Some(target), Body::Function(code.node)));
        let bodies = bodies.chain([(None, Body::Function(portable.node))]).collect();
        self.value(name.named(), Body::Dispatcher, At::caller()).versions(bodies, At::caller())
    }

    /// Gives the dispatcher that was added last its bodies. The portable one has no target.
    fn versions(&mut self, bodies: Vec<(Option<&str>, Body)>, at: At) -> &mut Self {
        let Some(dispatcher) = self.last().cloned() else { return self };
        if bodies.len() > MAX_BODIES {
            return self.invalid("the function", at, format_args!("give it at most {MAX_BODIES} bodies"));
        }
        let mut inner: Vec<Entry> = Vec::new();
        for (target, body) in bodies {
            let features = match target.map(|target| reachable(parse(target)?, &inner)).transpose() {
                Ok(features) => features,
                Err(why) => return self.invalid(format_args!("the target `{}`", target.unwrap_or_default()), at, why),
            };
            let suffix =
                features.as_ref().map_or("portable".into(), |own| own.to_string().replace(['+', '.', '-'], "_"));
            let name = format!("{}_{suffix}", dispatcher.name.trim_start_matches("r#"));
            let name = Name::new(emit::identifier(&name, at), at, Home::Module);
            self.is_valid(&name);
            self.claim(super::Space::Value, &name.text, at, false);
            let mut entry = Entry { meanings: dispatcher.meanings.clone(), ..Entry::named(name, body, at) };
            entry.style.features = features;
            inner.push(entry);
        }
        self.amend(at, |entry| entry.inner = inner)
    }
}

fn parse(target: &str) -> Result<Features, String> {
    const FORM: &str = "give `x86_64`, `x86` or `aarch64` and then its features, as in `x86_64+avx2+fma`";
    let mut words = target.split('+').map(str::trim);
    let first = words.next();
    let (architecture, detector, known) = ARCHITECTURES.into_iter().find(|row| Some(row.0) == first).ok_or(FORM)?;
    let find = |word| {
        let found = known.split(' ').find(|name| *name == word);
        found.ok_or_else(|| format!("`{word}` is not one of the features of {architecture}, which are: {known}"))
    };
    let names = words.map(find).collect::<Result<Vec<_>, _>>()?;
    if names.is_empty() { Err(FORM.into()) } else { Ok(Features { architecture, detector, names }) }
}

/// Refuses features that include all those of an earlier body.
fn reachable(features: Features, earlier: &[Entry]) -> Result<Features, String> {
    let hides = |other: &&Features| {
        other.architecture == features.architecture && other.names.iter().all(|name| features.names.contains(name))
    };
    match earlier.iter().filter_map(|entry| entry.style.features.as_ref()).find(hides) {
        Some(other) => Err(format!("`{other}` would always be chosen before it; put the most demanding body first")),
        None => Ok(features),
    }
}
