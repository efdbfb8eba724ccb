//! Names for what is taken out of a definition.
//!
//! # Note: lifted names cannot clash
//!
//! ```text
//! f = let g$h = \x -> .. in ..      f$g = let h = \x -> .. in ..
//! ```
//!
//! Both would make `f$g$h`. So the part after the definition's name never holds a `$`, and a
//! lifted name can be read in one way only. Names that the program itself uses are skipped.

use std::collections::hash_map::Entry;
use std::fmt::Write;

use nanolift_ir::Name;
use rustc_hash::FxHashMap;

/// Makes the names `f$g`, `f$g2`, .. for one definition `f`.
pub struct Names {
    definition: Name,
    /// Starts with `definition$`.
    text: String,
    reserved: Vec<Name>,
    /// For each name that is taken, the last number that was tried after it.
    taken: FxHashMap<Name, u32>,
}

impl Names {
    /// `reserved` is sorted, and holds the program's own names that start with `definition$`.
    pub fn new(definition: Name, reserved: Vec<Name>) -> Self {
        let mut text = String::with_capacity(definition.len() + 16);
        text.extend([&definition, "$"]);
        Names { definition, text, reserved, taken: FxHashMap::default() }
    }

    /// The name of the definition itself.
    pub fn definition(&self) -> &Name {
        &self.definition
    }

    /// A name for something that belongs to `other`: `f$hint` beside `f`, `f$g_hint` beside `f$g`.
    pub fn fresh_beside(&mut self, other: &str, hint: &str) -> Name {
        match other.get(self.definition.len() + 1..) {
            Some(own_part) => self.fresh_from(&[own_part, "_", hint]),
            None => self.fresh(hint),
        }
    }

    /// A name that nothing else has, as much like `hint` as may be.
    pub fn fresh(&mut self, hint: &str) -> Name {
        self.fresh_from(&[hint])
    }

    fn fresh_from(&mut self, pieces: &[&str]) -> Name {
        self.text.truncate(self.definition.len() + 1);
        for piece in pieces {
            match piece.bytes().any(|byte| byte == b'$') {
                true => self.text.push_str(&piece.replace('$', "_")),
                false => self.text.push_str(piece),
            }
        }
        let (stem, mut number) = (Name::from(self.text.as_str()), 1);
        if self.taken.is_empty() {
            self.taken.reserve(12);
        }
        match self.taken.entry(stem.clone()) {
            Entry::Occupied(last) => number = *last.get(),
            Entry::Vacant(free) if self.reserved.binary_search(&stem).is_err() => {
                free.insert(1);
                return stem;
            }
            Entry::Vacant(_) => {}
        }
        self.text.extend(stem.ends_with(|c: char| c.is_ascii_digit()).then_some('_'));
        let digits = self.text.len();
        loop {
            number += 1;
            self.text.truncate(digits);
            let _ = write!(self.text, "{number}");
            let name = Name::from(self.text.as_str());
            if self.reserved.binary_search(&name).is_err()
                && let Entry::Vacant(free) = self.taken.entry(name.clone())
            {
                free.insert(1);
                self.taken.insert(stem, number);
                return name;
            }
        }
    }
}
