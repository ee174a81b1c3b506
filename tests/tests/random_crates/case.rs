//! Builds and runs both versions of a crate and the generator's output, and compares the values.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt, fs};

use stage_tests::Program;

use crate::cfg;

pub type Files = BTreeMap<PathBuf, String>;

#[derive(Clone, Copy)]
pub enum Version {
    /// It does not use the library, and prints the name and the value of each probe.
    Plain,
    /// It prints a module with a function for each probe.
    Generator,
}

/// rustc has extra rules for names that come out of a macro, so the plain crate has a macro in the same places.
const PLAIN_MACRO: &str = "macro_rules! plain { ($($token:tt)*) => { $($token)* } }\n";

const PLAIN_MAIN: &str = r#"fn main() {
    COLLECT(&mut |name, value| println!("{name} {value}"));
}
"#;

const GENERATOR_MAIN: &str = r#"fn main() {
    let only = ::std::env::var("STAGE_PROBE").map(|number| format!("probe_{number}"));
    let mut module = Module::new();
    COLLECT(&mut |name, code| {
        if only.as_ref().is_ok_and(|only| only != name) { return }
        let function = stage!(next<|| prev<code>>);
        if let Err(error) = Module::new().function(name, function.clone()).to_source() { eprintln!("{name}: {error}") }
        module.function(name, function);
    });
    match module.to_source() {
        Ok(source) => print!("{source}"),
        Err(error) => { eprintln!("the module: {error}"); ::std::process::exit(2) }
    }
}
"#;

/// How the generator exits after an `Error`. A panic is no refusal.
const REFUSAL: Option<i32> = Some(2);

impl Version {
    /// The text of `main.rs`. The function `collect` passes each probe's name and result to a closure.
    pub fn root(self, items: &str, collect: &str) -> String {
        let (start, main) = match self {
            Version::Plain => (PLAIN_MACRO, PLAIN_MAIN),
            Version::Generator => ("", GENERATOR_MAIN),
        };
        format!("#![allow(warnings)]\n{start}{items}{}", main.replace("COLLECT", collect))
    }

    pub fn prelude(self) -> &'static str {
        match self {
            Version::Plain => "",
            Version::Generator => "use stage_runtime::prelude::*;\n",
        }
    }

    pub fn probe_type(self) -> &'static str {
        match self {
            Version::Plain => "usize",
            Version::Generator => "Code<usize>",
        }
    }

    pub fn block(self, is_qualified: bool) -> &'static str {
        match self {
            Version::Plain => "plain!",
            Version::Generator if is_qualified => "stage_runtime::stage!",
            Version::Generator => "stage!",
        }
    }

    pub fn attributed(self, item: &str) -> String {
        match self {
            Version::Plain => format!("plain! {{ {} }}\n", item.trim_end()),
            Version::Generator => format!("#[staged] {item}"),
        }
    }
}

pub enum Fault {
    /// The fault is this test's.
    Invalid(String),
    Refused(String),
    Crashed(String),
    Broken {
        errors: String,
        output: String,
    },
    Wrong {
        probes: Vec<String>,
        output: String,
    },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Fault::Invalid(errors) => write!(f, "the plain crate is not valid Rust\n{errors}"),
            Fault::Refused(errors) => write!(f, "the generator was refused\n{errors}"),
            Fault::Crashed(errors) => write!(f, "the generator or the macro panicked\n{errors}"),
            Fault::Broken { errors, .. } => write!(f, "the output does not build or run\n{errors}"),
            Fault::Wrong { probes, .. } => write!(f, "the output gives wrong values\n{}", probes.join("\n")),
        }
    }
}

pub struct Case {
    pub plain: Files,
    pub generator: Files,
    /// Items that the crate which includes the output has too.
    pub shared: String,
}

impl Case {
    /// The name and the value of each probe, in plain Rust.
    pub fn expected(&self) -> Result<Vec<(String, String)>, Fault> {
        let printed = run(&program(&self.plain)).map_err(|failure| Fault::Invalid(failure.errors))?;
        let only = env::var("STAGE_PROBE").map(|number| format!("probe_{number}"));
        let values = printed.lines().filter_map(|line| line.split_once(' '));
        let wanted = values.filter(|(name, _)| only.as_ref().map_or(true, |only| only == name));
        Ok(wanted.map(|(name, value)| (name.to_owned(), value.to_owned())).collect())
    }

    fn generate(&self) -> Result<String, Fault> {
        run(&program(&self.generator).staged()).map_err(|Failure { errors, exit_code }| {
            let is_refusal = exit_code == REFUSAL || !errors.contains("panicked") && exit_code.is_none();
            if is_refusal { Fault::Refused(errors) } else { Fault::Crashed(errors) }
        })
    }

    pub fn check(&self) -> Result<(), Fault> {
        let expected = self.expected()?;
        let output = self.generate()?;
        let calls: String = expected.iter().map(|(name, _)| format!("println!(\"{{}}\", {name}());\n")).collect();
        // A copied function keeps its own imports, needed or not.
        let user = Program::new(&output, &format!("{}\nfn main() {{\n{calls}}}", self.shared));
        let printed = match run(&user.flags(&cfg::FLAGS).flags(&["-Aunused"])) {
            Ok(printed) => printed,
            Err(Failure { errors, .. }) => return Err(Fault::Broken { errors, output }),
        };
        let pairs = expected.iter().zip(printed.lines()).filter(|((_, plain), quoted)| plain != quoted);
        let probes: Vec<_> = pairs
            .map(|((name, plain), quoted)| format!("{name} gives {quoted}, not {plain}: {}", self.definition_of(name)))
            .collect();
        if probes.is_empty() { Ok(()) } else { Err(Fault::Wrong { probes, output }) }
    }

    fn definition_of(&self, probe: &str) -> String {
        let found = self.generator.iter().find_map(|(path, text)| {
            let (number, line) = (1..).zip(text.lines()).find(|(_, line)| line.contains(&format!("fn {probe}(")))?;
            Some(format!("{}:{number}: {}", path.display(), line.trim()))
        });
        found.unwrap_or_default()
    }

    /// The files that bear on the fault.
    pub fn listing(&self, fault: &Fault) -> String {
        let mut files = if let Fault::Invalid(_) = fault { &self.plain } else { &self.generator }.clone();
        if let Fault::Broken { output, .. } | Fault::Wrong { output, .. } = fault {
            files.insert("generated.rs".into(), output.clone());
        }
        let flags = format!("// built with {}\n", cfg::FLAGS.join(" "));
        files.iter().fold(flags, |listing, (path, text)| format!("{listing}//--- {}\n{text}", path.display()))
    }

    /// Writes both versions to a folder that outlasts the test.
    pub fn save(&self, name: &str) -> PathBuf {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("random-crates").join(name);
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        write(&self.plain, &folder.join("plain"));
        write(&self.generator, &folder.join("generator"));
        folder
    }
}

fn write(files: &Files, folder: &Path) {
    for (path, text) in files {
        let path = folder.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

fn program(files: &Files) -> Program {
    let files: Vec<(&str, &str)> = files.iter().map(|(path, text)| (path.to_str().unwrap(), text.as_str())).collect();
    Program::with_files(&files).flags(&cfg::FLAGS)
}

struct Failure {
    errors: String,
    /// `None` if the program was not built.
    exit_code: Option<i32>,
}

fn run(program: &Program) -> Result<String, Failure> {
    let binary = program.compile().map_err(|errors| Failure { errors, exit_code: None })?;
    let output = Command::new(binary).output().unwrap();
    if output.status.success() {
        return Ok(String::from_utf8(output.stdout).unwrap());
    }
    let errors = format!("{}{}", String::from_utf8_lossy(&output.stderr), output.status);
    Err(Failure { errors, exit_code: Some(output.status.code().unwrap_or(-1)) })
}
