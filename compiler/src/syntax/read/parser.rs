//! What the two syntaxes share: a cursor over the tokens, the term being built, and errors.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use nanolift_ir::stages::surface::{Builder, Expr, ExprId};
use nanolift_ir::{List, Name, Origin, Role, Var};
use unicode_normalization::UnicodeNormalization;

use super::lexer::{Kind, Syntax, Token, Tokens};
use crate::syntax::item::{Item, Traits};
use crate::syntax::location::{Mark, SourceFile, SourceMap, bytes_of, mark};
use crate::syntax::marks::Marks;
use crate::syntax::name_map::NameMap;
use crate::{Diagnostic, Limits, Location};

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

const TAB_STOP: usize = 8;

/// The room for names that one item leaves to the next.
const ROOM_FOR_NAMES: usize = 512;

/// The offset at which a node starts.
#[derive(Clone, Copy)]
pub struct Start(u32);

pub struct Parser<'s> {
    pub file: &'s Arc<SourceFile>,
    pub limits: &'s Limits,
    text: &'s str,
    syntax: Syntax,
    tokens: Tokens,
    pub at: usize,
    /// The last token that was looked ahead to.
    furthest: Cell<usize>,
    pub out: Builder,
    /// The variable for each composed name of the item.
    spellings: NameMap<Var>,
    marks: Vec<Mark>,
    nodes: usize,
    guessed_end: usize,
    /// An offset and its column, from which the next column is counted.
    counted: (usize, usize),
}

impl<'s> Parser<'s> {
    /// A parser that has no tokens yet.
    pub fn new(file: &'s Arc<SourceFile>, syntax: Syntax, limits: &'s Limits) -> Self {
        Parser {
            file,
            limits,
            text: &file.text,
            syntax,
            tokens: Tokens::default(),
            at: 0,
            furthest: Cell::new(0),
            out: Builder::new(),
            spellings: NameMap::default(),
            marks: Vec::new(),
            nodes: 0,
            guessed_end: 0,
            counted: (0, 1),
        }
    }

    pub fn lex_file(&mut self) -> Parsed<()> {
        let tokens = Tokens::of_file(self.text, self.syntax, self.limits.nodes);
        self.tokens = tokens.ok_or_else(|| too_many_nodes(self.file, self.limits))?;
        Ok(())
    }

    /// Takes the tokens that start within `length` bytes of `offset`, in place of those it has.
    /// The limit on nodes is the caller's to keep.
    pub fn lex_from(&mut self, offset: usize, length: usize) {
        let end = offset.saturating_add(length).min(self.text.len());
        self.tokens = Tokens::of(self.text, offset..end, self.syntax, (end - offset) / 2);
        self.at = 0;
        self.guessed_end = 0;
        self.nodes = 0;
        self.furthest.set(0);
    }

    /// Goes forward to the token at `offset`, and says whether it has that token.
    pub fn seek(&mut self, offset: usize) -> bool {
        let rest = self.tokens.real().get(self.at..).unwrap_or_default();
        let Some(ahead) = rest.iter().position(|token| token.start as usize >= offset) else {
            return false;
        };
        self.at += ahead;
        self.furthest.set(self.at);
        true
    }

    /// The offset of the next token, or the length of the file.
    pub fn offset(&self) -> usize {
        self.tokens.real().get(self.at).map_or(self.text.len(), |token| token.start as usize)
    }

    /// Where the text ends that has had a say in the parse since the last [`seek`](Self::seek).
    /// If the end of the file had, that is past it. `None` if a false `End` had.
    pub fn horizon(&self) -> Option<usize> {
        let index = self.furthest.get().max(self.at);
        if index >= self.tokens.real().len() {
            return (!self.tokens.is_cut).then_some(self.text.len() + 1);
        }
        // The character after a token is what ends it.
        let after = bytes_of(self.mark_of(index)).end + 1;
        Some(self.text.ceil_char_boundary(after).max(after))
    }

    /// For an answer that any later token could change.
    pub fn look_to_end(&self) {
        self.furthest.set(self.tokens.all.len());
    }

    #[inline]
    pub fn token(&self, ahead: usize) -> Token {
        if ahead > 0 {
            self.furthest.set(self.furthest.get().max(self.at + ahead));
        }
        self.tokens.all[self.at + ahead]
    }

    #[inline]
    pub fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    #[inline]
    pub fn text(&self, ahead: usize) -> &'s str {
        let Token { kind, start, end, .. } = self.token(ahead);
        if kind == Kind::Open { "(" } else { &self.text[start as usize..end as usize] }
    }

    /// Whether the token is this name. Most are told from it by their length alone.
    #[inline(always)]
    pub fn is_name(&self, ahead: usize, name: &str) -> bool {
        let Token { kind, start, end, .. } = self.token(ahead);
        kind == Kind::Name
            && (end - start) as usize == name.len()
            && self.text.as_bytes()[start as usize..].starts_with(name.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.kind(0) == kind;
        self.at += usize::from(is_there);
        is_there
    }

    #[inline]
    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub fn skip_semicolons(&mut self) {
        while self.eat(Kind::Semicolon) {}
    }

    /// How far ahead the first token that is no name is, from `ahead` on.
    pub fn past_names(&self, ahead: usize) -> usize {
        ahead + (ahead..).take_while(|&ahead| self.kind(ahead) == Kind::Name).count()
    }

    /// The column for layout, with tab stops. Asked in order, it takes linear time in all.
    pub fn column(&mut self, ahead: usize) -> usize {
        let offset = self.token(ahead).start as usize;
        let (from, column) = if self.counted.0 <= offset { self.counted } else { (0, 1) };
        let (line, column) = match self.text[from..offset].rsplit_once('\n') {
            Some((_, line)) => (line, 1),
            None => (&self.text[from..offset], column),
        };
        let advance = |column: usize, c| match c {
            '\t' => column.next_multiple_of(TAB_STOP) + 1,
            _ => column + usize::from(!unicode_normalization::char::is_combining_mark(c)),
        };
        self.counted = (offset, line.chars().fold(column, advance));
        self.counted.1
    }

    pub fn mark_of(&self, index: usize) -> Mark {
        let Token { kind, start, end, .. } = self.tokens.all[index];
        mark(start, if matches!(kind, Kind::Open) { start + 1 } else { end })
    }

    pub fn location(&self, index: usize) -> Location {
        self.file.locate(self.mark_of(index))
    }

    /// The name that the next token spells.
    pub fn name(&self) -> Name {
        (*composed(self.text(0))).into()
    }

    /// Takes a name.
    #[inline(always)]
    fn var(&mut self) -> Var {
        debug_assert_eq!(self.kind(0), Kind::Name);
        let text = self.text(0);
        self.at += 1;
        // Only composed names are kept, so one that is found needs no composing.
        match self.spellings.get(text) {
            Some(known) => known,
            None => self.unknown_var(text),
        }
    }

    /// The variable for a spelling that is not among those kept.
    #[inline(never)]
    fn unknown_var(&mut self, text: &str) -> Var {
        let text = composed(text);
        // Composed, it may be a name that the item has had.
        if let Cow::Owned(text) = &text
            && let Some(known) = self.spellings.get(text)
        {
            return known;
        }
        let var = self.out.vars_mut().add(&*text, Origin::default(), Role::Local);
        self.spellings.insert(&text, var);
        var
    }

    /// Takes a name, as an expression.
    #[inline(never)]
    pub fn occurrence(&mut self) -> ExprId {
        let start = self.start_of(self.at);
        let var = self.var();
        self.node(start, Expr::Var(var))
    }

    /// Takes a name, and gives it with the number of its origin.
    #[inline(never)]
    pub fn binder(&mut self) -> (Var, u32) {
        let origin = self.marks.len() as u32;
        self.marks.push(self.mark_of(self.at));
        (self.var(), origin)
    }

    #[inline(never)]
    pub fn binders(&mut self) -> List<(Var, u32)> {
        (0..self.past_names(0)).map(|_| self.binder()).collect()
    }

    /// Where the token at `index` starts. Ask when a node begins: when a large one ends, its first
    /// token has left the cache.
    #[inline]
    pub fn start_of(&self, index: usize) -> Start {
        Start(self.tokens.all[index].start)
    }

    /// Adds a node that runs from `start` to the last token taken.
    #[inline(always)]
    pub fn node(&mut self, Start(start): Start, node: Expr) -> ExprId {
        self.out.set_origin(Origin(self.marks.len() as u32));
        self.marks.push(mark(start, self.tokens.all[self.at - 1].end));
        self.nodes += 1;
        self.out.add(node)
    }

    pub fn is_over_limit(&self) -> bool {
        self.nodes > self.limits.nodes
    }

    #[inline]
    pub fn check_limit(&self) -> Parsed<()> {
        if self.is_over_limit() { Err(too_many_nodes(self.file, self.limits)) } else { Ok(()) }
    }

    /// Starts a definition whose name is the next token.
    pub fn begin_item(&mut self) {
        self.spellings.clear(ROOM_FOR_NAMES);
        self.out = Builder::new();
        let tokens = self.tokens_of_item();
        self.out.reserve::<Expr>(tokens * 2 / 3);
        self.marks.clear();
        self.marks.reserve(tokens);
        self.marks.push(self.mark_of(self.at));
    }

    /// A guess: the tokens up to the next line that is not indented. No token counts for two items.
    fn tokens_of_item(&mut self) -> usize {
        if self.at < self.guessed_end {
            return 0;
        }
        let is_inside =
            |token: &&Token| !token.starts_line || self.text[..token.start as usize].ends_with(' ');
        let count = self.tokens.all[self.at + 1..].iter().take_while(is_inside).count();
        self.guessed_end = self.at + count;
        count
    }

    pub fn finish_item(&mut self, name: Name, root: ExprId, traits: Traits) -> Parsed<Item> {
        self.check_limit()?;
        let mut tree = std::mem::take(&mut self.out).finish(root);
        // A parse that succeeds has given a parent to each node but the root.
        tree.assume_none_discarded();
        tree.shrink_to_fit();
        let mut marks = if self.marks.len() > 1 << 14 {
            std::mem::take(&mut self.marks)
        } else {
            self.marks.clone()
        };
        let start = bytes_of(marks[0]).start as u32;
        marks.iter_mut().for_each(|each| *each -= mark(start, start));
        let map = SourceMap { marks: Marks::Kept(marks), ..SourceMap::default() };
        Ok(Item::term(name, tree, traits, map))
    }

    /// The mark of the token at `index`, in an item that starts with the token at `first`.
    pub fn mark_within(&self, first: usize, index: usize) -> Mark {
        let Start(start) = self.start_of(first);
        self.mark_of(index) - mark(start, start)
    }

    pub fn error(&self, index: usize, message: impl Into<String>) -> Box<Diagnostic> {
        Box::new(Diagnostic::error(self.location(index), message))
    }

    /// The construct that the token at `opening` began is not ended by `wanted`.
    #[cold]
    #[inline(never)]
    pub fn unclosed(&self, opening: usize, message: &str, wanted: &str) -> Box<Diagnostic> {
        if self.habit().is_some()
            || matches!(self.kind(0), Kind::UnclosedComment | Kind::UnclosedText)
        {
            return self.expected(wanted);
        }
        let found = format!("expected {wanted}, found {}", self.found());
        Box::new(self.error(opening, message).with_related(self.location(self.at), found))
    }

    #[cold]
    pub fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let message = match self.kind(0) {
            Kind::UnclosedComment => "this comment is never closed".to_owned(),
            Kind::UnclosedText => "this string is not closed on its line".to_owned(),
            _ => format!("expected {wanted}, found {}", self.found()),
        };
        Box::new(Diagnostic {
            help: self.habit().map(str::to_owned),
            ..*self.error(self.at, message)
        })
    }

    fn found(&self) -> String {
        match self.kind(0) {
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", &self.text(0)[..self.text(0).floor_char_boundary(40)]),
        }
    }

    /// What another dialect means by the next token.
    fn habit(&self) -> Option<&'static str> {
        Some(match self.text(0) {
            "&&" => "the operator is `&`, not `&&`",
            "||" => {
                "the operator is `|`; `||` starts a comment, at the start of a line or after `;`"
            }
            "!=" | "≠" => "the operator is `~=` or `/=`",
            "=>" => "the arrow is `->`",
            "::" | ":" => "there are no type signatures and no `:`; a list cell is `Cons x xs`",
            "“" | "”" | "„" | "‘" | "’" => {
                "this is a curly quote; a string takes straight ones, `\"`"
            }
            "'" => "a string takes double quotes, and there are no characters",
            "–" | "—" | "−" => "this is a typographic dash; write `-`, or `--` for a comment",
            "[" | "]" => "there are no list brackets; write `Cons 1 (Cons 2 Nil)`",
            "," => "arguments follow with no commas: `Pack{2,2} a b`, not `Pack{2,2}(a, b)`",
            "#" | "%" => "a comment starts with `--`, and there is no such operator",
            _ => return None,
        })
    }
}

#[inline(always)]
fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { String::from_iter(text.nfc()).into() }
}

fn too_many_nodes(file: &SourceFile, limits: &Limits) -> Box<Diagnostic> {
    Box::new(Diagnostic::over_limit(None, &format!("`{}`", file.path), "nodes", limits.nodes))
}
