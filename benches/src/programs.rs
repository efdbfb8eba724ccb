//! Programs that do something, in the style that a Haskell front end emits.

/// One of the programs in `benches/programs`.
#[derive(Clone, Copy, Debug)]
pub struct RealProgram {
    /// Its file's name, without the extension.
    pub name: &'static str,
    /// Its source, in Core.
    pub text: &'static str,
}

macro_rules! programs {
    ($($name:literal)*) => {
        &[$(RealProgram { name: $name, text: include_str!(concat!("../programs/", $name, ".core")) }),*]
    };
}

impl RealProgram {
    /// Every program, by name.
    pub const ALL: &[RealProgram] = programs! {
        "algebra" "countdown" "histogram" "inference" "interpreter" "parser"
        "pipeline" "primes" "queens" "simulation" "sorting" "streams"
    };

    /// What its header says that it prints.
    pub fn expected_output(self) -> String {
        let lines = self.text.lines().filter_map(|line| line.strip_prefix("-- prints: "));
        lines.map(|line| format!("{line}\n")).collect()
    }
}
