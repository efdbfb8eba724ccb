//! Programs that do something, in the style that a Haskell front end emits.

use std::collections::HashSet;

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

    /// So many copies of all the programs, as one. Each copy has top-level names of its own.
    pub fn all_as_one(copies: usize) -> String {
        let all = (0..copies).flat_map(|_| RealProgram::ALL).enumerate();
        all.map(|(index, program)| program.with_suffix(&format!("_{index}")) + ";\n").collect()
    }

    fn with_suffix(self, suffix: &str) -> String {
        let ends_name = |c: char| !(c.is_alphanumeric() || matches!(c, '_' | '\''));
        let first_words = self.text.lines().filter_map(|line| line.split(ends_name).next());
        let defined = HashSet::<&str>::from_iter(first_words.filter(|word| !word.is_empty()));
        let pieces = self.text.split_inclusive(ends_name).flat_map(|piece| {
            let (word, end) = piece.split_at(piece.find(ends_name).unwrap_or(piece.len()));
            [word, if defined.contains(word) { suffix } else { "" }, end]
        });
        pieces.collect()
    }

    /// What its header says that it prints.
    pub fn expected_output(self) -> String {
        let lines = self.text.lines().filter_map(|line| line.strip_prefix("-- prints: "));
        lines.map(|line| format!("{line}\n")).collect()
    }
}
