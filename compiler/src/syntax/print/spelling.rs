//! Names that read back as what they stand for.

use std::borrow::Cow;

use nanolift_ir::stages::Builtin;
use nanolift_ir::{Name, Table, Var, Vars};

use crate::syntax::name_map::NameMap;
use crate::syntax::read::{continues_name, is_core_keyword, is_plain, starts_name};

/// A host's or a `.lam` file's name may be no Core name. Then each character that is in the way
/// becomes `'HEX'`, and `_'` goes in front of a bad start or a keyword.
pub(crate) fn global_spelling(name: &str) -> Cow<'_, str> {
    let is_whole = name.bytes().all(is_plain)
        || (name.chars().all(continues_name) && unicode_normalization::is_nfc(name));
    let starts_well = name.starts_with(starts_name) && !is_core_keyword(name) && name != "extern";
    if is_whole && starts_well {
        return name.into();
    }
    let is_kept = |c: char| continues_name(c) && (is_whole || c.is_ascii());
    let escaped = name
        .chars()
        .map(|c| if is_kept(c) { c.to_string() } else { format!("'{:X}'", u32::from(c)) });
    let escaped = String::from_iter(escaped);
    if starts_well && escaped.starts_with(starts_name) {
        escaped.into()
    } else {
        format!("_'{escaped}").into()
    }
}

/// Gives the locals of each combinator distinct names, none of which hides a global. They depend
/// on that combinator alone, as long as its definition mentions the same globals.
///
/// Most programs bind the same few names over and over, so what is found out about a name is kept
/// from one combinator to the next.
#[derive(Default)]
pub(crate) struct Spellings {
    words: Vec<Word>,
    /// The word that each name is spelled as.
    by_name: NameMap<WordId>,
    of_var: Table<Var, WordId>,
    /// These count the trees and the combinators that have begun.
    tree: u32,
    combinator: u32,
}

type WordId = u32;

struct Word {
    text: Name,
    /// No local may be spelled like this.
    is_reserved: bool,
    /// The last tree with a global that is spelled like this.
    global_in: u32,
    /// The last combinator with a local that is, and the last suffix that was tried after it there.
    local_in: u32,
    last_suffix: u32,
    /// This with `_2`, with `_3`, and so on.
    suffixed: Vec<WordId>,
}

/// With more words the table is begun anew, or it would hold every name of the program.
const MOST_KEPT: usize = 1024;

impl Spellings {
    pub fn begin_tree(&mut self, vars: &Vars) {
        if self.words.len() > MOST_KEPT {
            self.words.clear();
            self.by_name.clear(2 * MOST_KEPT);
        }
        self.tree += 1;
        for var in vars.iter().filter(|&var| vars.is_global(var)) {
            let word = self.word(vars.name(var));
            self.words[word as usize].global_in = self.tree;
            self.of_var[var] = word;
        }
    }

    pub fn begin_combinator(&mut self) {
        self.combinator += 1;
    }

    /// The word that `name` is spelled as.
    #[inline(always)]
    fn word(&mut self, name: &Name) -> WordId {
        match self.by_name.get(name) {
            Some(word) => word,
            None => self.word_of_new_name(name),
        }
    }

    #[inline(never)]
    fn word_of_new_name(&mut self, name: &Name) -> WordId {
        let Cow::Owned(escaped) = global_spelling(name) else { return self.add(name.clone()) };
        debug_assert_ne!(escaped, name.as_str());
        // Another name may be spelled like this already.
        let word = match self.by_name.get(&escaped) {
            Some(word) => word,
            None => self.add(escaped.into()),
        };
        self.by_name.insert(name, word);
        word
    }

    fn add(&mut self, text: Name) -> WordId {
        let word = self.words.len() as WordId;
        let is_reserved = text.parse::<Builtin>().is_ok() || text == "rec";
        self.by_name.insert(&text, word);
        self.words.push(Word {
            text,
            is_reserved,
            global_in: 0,
            local_in: 0,
            last_suffix: 0,
            suffixed: Vec::new(),
        });
        word
    }

    /// Chooses the spelling of a local.
    pub fn bind(&mut self, var: Var, vars: &Vars) {
        let stem = self.word(vars.name(var));
        let mut word = stem;
        while !self.take(word) {
            word = self.next_suffixed(stem as usize);
        }
        self.of_var[var] = word;
    }

    /// Says whether the word was free for a local of this combinator.
    fn take(&mut self, word: WordId) -> bool {
        let word = &mut self.words[word as usize];
        if word.local_in == self.combinator {
            return false;
        }
        word.local_in = self.combinator;
        word.last_suffix = 1;
        !word.is_reserved && word.global_in != self.tree
    }

    fn next_suffixed(&mut self, stem: usize) -> WordId {
        self.words[stem].last_suffix += 1;
        let Word { last_suffix, ref suffixed, .. } = self.words[stem];
        if let Some(&word) = suffixed.get(last_suffix as usize - 2) {
            return word;
        }
        self.add_suffixed(stem)
    }

    /// Makes the word with the last suffix that was tried after `stem`.
    #[inline(never)]
    fn add_suffixed(&mut self, stem: usize) -> WordId {
        let Word { ref text, last_suffix, ref suffixed, .. } = self.words[stem];
        debug_assert_eq!(suffixed.len() + 2, last_suffix as usize);
        let word = self.word(&format!("{text}_{last_suffix}").into());
        self.words[stem].suffixed.push(word);
        word
    }

    #[inline]
    pub fn of(&self, var: Var) -> &str {
        &self.words[self.of_var[var] as usize].text
    }
}
