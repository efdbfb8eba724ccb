//! Reads what the user wrote in a `pass!` or a `fold!`.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Expr, GenericArgument, Pat, Path, PathArguments, Result, Token, Type};
use syn::{ImplItemFn, Visibility, token};

use crate::tokens::{fail, text};
use crate::warnings::Warnings;

mod keyword {
    syn::custom_keyword!(around);
    syn::custom_keyword!(bottom_up);
    syn::custom_keyword!(combine);
    syn::custom_keyword!(exhaustive);
    syn::custom_keyword!(fusible);
    syn::custom_keyword!(inherit);
    syn::custom_keyword!(root);
    syn::custom_keyword!(start);
    syn::custom_keyword!(state);
    syn::custom_keyword!(synthesize);
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Pass,
    Fold,
}

pub struct Definition {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub input_name: Ident,
    pub input: Path,
    pub parameters: Vec<Variable>,
    pub result: Outcome,
    /// A fold has no output language.
    pub output: Option<Path>,
    pub state: Vec<Variable>,
    pub inherited: Vec<Variable>,
    pub synthesized: Option<Type>,
    /// `Statement -> Expr;`
    pub becomes: Vec<(Ident, Type)>,
    pub arounds: Vec<(Ident, Expr)>,
    pub root: Option<Expr>,
    /// `start Nonterminal;`
    pub start: Option<Ident>,
    /// `return state;`
    pub returned: Option<Ident>,
    pub is_bottom_up: bool,
    pub is_fusible: bool,
    /// What stands outside any `fn`.
    pub body: Body,
    pub named: Vec<Named>,
    pub helpers: Vec<ImplItemFn>,
    /// They go into the function's body, where an `#[allow(deprecated)]` on the pass reaches them.
    pub warnings: Warnings,
}

/// `name: Type` or `name: Type = value`
#[derive(Clone)]
pub struct Variable {
    pub name: Ident,
    pub ty: Type,
    pub initial: Option<Expr>,
}

/// `Value` or `Result<Value, Error>`
pub struct Outcome {
    pub value: Type,
    pub error: Option<Type>,
}

/// `fn name(Nonterminal, parameters) -> Outcome { .. }`
pub struct Named {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub from: Ident,
    pub parameters: Vec<Variable>,
    pub result: Outcome,
    pub around: Option<Expr>,
    pub body: Body,
}

#[derive(Default)]
pub struct Body {
    pub arms: Vec<Arm>,
    /// `combine(start, function);`
    pub combine: Option<(Expr, Expr)>,
    pub is_exhaustive: bool,
}

pub struct Arm {
    pub pattern: Pat,
    pub guard: Option<Expr>,
    pub body: Expr,
}

impl Definition {
    pub fn parser(kind: Kind, warnings: Warnings) -> impl Parser<Output = Self> {
        move |input: ParseStream| Self::read(input, kind, warnings)
    }

    /// A name that the user's arms can see.
    pub fn local(&self, name: &str) -> Ident {
        Ident::new(name, self.name.span())
    }

    fn read(input: ParseStream, kind: Kind, warnings: Warnings) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        input.parse::<Token![fn]>()?;
        let name = input.parse()?;
        let (signature, body);
        syn::parenthesized!(signature in input);
        let input_name = signature.parse()?;
        signature.parse::<Token![:]>()?;
        if signature.peek(Token![&]) {
            return Err(signature.error("name the language's module alone, as in `input: source`"));
        }
        let (language, parameters) = (signature.parse()?, further_parameters(&signature)?);
        let result: Outcome = input.parse()?;
        let mut definition = Definition {
            attributes,
            visibility,
            name,
            input_name,
            input: language,
            parameters,
            output: (kind == Kind::Pass).then(|| language_of(&result.value)).transpose()?,
            result,
            state: Vec::new(),
            inherited: Vec::new(),
            synthesized: None,
            becomes: Vec::new(),
            arounds: Vec::new(),
            root: None,
            start: None,
            returned: None,
            is_bottom_up: false,
            is_fusible: false,
            body: Body::default(),
            named: Vec::new(),
            helpers: Vec::new(),
            warnings,
        };
        syn::braced!(body in input);
        while !body.is_empty() {
            definition.read_item(&body, kind)?;
        }
        if definition.returned.is_some() {
            definition.synthesized.get_or_insert_with(|| syn::parse_quote!(()));
        }
        Ok(definition)
    }

    fn read_item(&mut self, input: ParseStream, kind: Kind) -> Result<()> {
        if input.parse::<Option<keyword::state>>()?.is_some() {
            self.state.push(ended(input)?);
        } else if input.parse::<Option<keyword::inherit>>()?.is_some() {
            self.inherited.push(ended(input)?);
        } else if let Some(word) = input.parse::<Option<keyword::synthesize>>()? {
            replace(&mut self.synthesized, ended(input)?, word, &self.warnings);
        } else if input.parse::<Option<keyword::around>>()?.is_some() {
            let name: Ident = input.parse()?;
            if self.arounds.iter().any(|(earlier, _)| *earlier == name) {
                let note = format!("`{name}` already has an `around`, so this one never runs");
                self.warnings.add(&name, note);
            }
            self.arounds.push((name, arm_body(input)?));
        } else if let Some(word) = input.parse::<Option<keyword::root>>()? {
            replace(&mut self.root, arm_body(input)?, word, &self.warnings);
        } else if kind == Kind::Fold
            && let Some(word) = input.parse::<Option<Token![return]>>()?
        {
            set_once(&mut self.returned, ended(input)?, word)?;
        } else if input.peek(keyword::start) && input.peek2(syn::Ident) {
            let word: keyword::start = input.parse()?;
            if kind == Kind::Pass {
                return fail(word, "a pass starts at the root; only a `fold!` can say `start`");
            }
            set_once(&mut self.start, ended(input)?, word)?;
        } else if kind == Kind::Pass && input.peek(keyword::bottom_up) {
            self.is_bottom_up = ended::<Ident>(input).map(|_| true)?;
        } else if kind == Kind::Pass && input.peek(keyword::fusible) {
            self.is_fusible = ended::<Ident>(input).map(|_| true)?;
        } else if input.peek2(Token![->]) {
            self.read_becomes(input)?;
        } else {
            match next_function(input) {
                Some(Function::Helper) => self.helpers.push(input.parse()?),
                Some(Function::Transformer) => self.named.push(input.parse()?),
                None => self.body.read_item(input)?,
            }
        }
        Ok(())
    }

    fn read_becomes(&mut self, input: ParseStream) -> Result<()> {
        let (from, _, to): (Ident, Token![->], Type) =
            (input.parse()?, input.parse()?, ended(input)?);
        if let Some((_, first)) = self.becomes.iter().find(|(earlier, _)| *earlier == from) {
            let (first, to) = (text(first), text(&to));
            let advice = format!("write a transformer: `fn name({from}) -> {to} {{ .. }}`");
            self.warnings.add(&from, format!("`{from}` already becomes `{first}`; {advice}"));
        }
        self.becomes.push((from, to));
        Ok(())
    }
}

impl Body {
    fn read_item(&mut self, input: ParseStream) -> Result<()> {
        if let Some(word) = input.parse::<Option<keyword::combine>>()? {
            let Ok([start, function]) = <[_; 2]>::try_from(match ended(input)? {
                Expr::Tuple(pair) => Vec::from_iter(pair.elems),
                _ => Vec::new(),
            }) else {
                return fail(word, "write `combine(start, function);`");
            };
            set_once(&mut self.combine, (start, function), word)?;
        } else if input.peek(keyword::exhaustive) {
            self.is_exhaustive = ended::<Ident>(input).map(|_| true)?;
        } else {
            self.arms.push(input.parse()?);
        }
        Ok(())
    }
}

enum Function {
    Helper,
    Transformer,
}

/// What the `fn` that comes next is. A transformer's first parameter is a bare nonterminal.
fn next_function(input: ParseStream) -> Option<Function> {
    let ahead = input.fork();
    ahead.call(Attribute::parse_outer).ok()?;
    ahead.parse::<Visibility>().ok()?;
    if ahead.fork().parse::<syn::Signature>().is_ok() {
        return Some(Function::Helper);
    }
    ahead.peek(Token![fn]).then_some(Function::Transformer)
}

impl Parse for Named {
    fn parse(input: ParseStream) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        input.parse::<Token![fn]>()?;
        let name = input.parse()?;
        let (signature, items);
        syn::parenthesized!(signature in input);
        let (from, parameters) = (signature.parse()?, further_parameters(&signature)?);
        let (result, mut around, mut body) = (input.parse()?, None, Body::default());
        syn::braced!(items in input);
        while !items.is_empty() {
            match items.parse::<Option<keyword::around>>()? {
                Some(word) => set_once(&mut around, arm_body(&items)?, word)?,
                None => body.read_item(&items)?,
            }
        }
        Ok(Named { attributes, name, from, parameters, result, around, body })
    }
}

impl Parse for Variable {
    fn parse(input: ParseStream) -> Result<Self> {
        let (name, _, ty): (_, Token![:], _) = (input.parse()?, input.parse()?, input.parse()?);
        let initial = input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
        Ok(Variable { name, ty, initial })
    }
}

impl Variable {
    pub fn initial_or_default(&self) -> Expr {
        self.initial
            .clone()
            .unwrap_or_else(|| syn::parse_quote!(::core::default::Default::default()))
    }
}

impl Parse for Outcome {
    fn parse(input: ParseStream) -> Result<Self> {
        if input.peek(token::Brace) {
            return Ok(Outcome { value: syn::parse_quote!(()), error: None });
        }
        input.parse::<Token![->]>()?;
        let written = input.parse()?;
        match arguments_of(&written, "Result").as_deref() {
            None => Ok(Outcome { value: written, error: None }),
            Some(&[value, error]) => {
                Ok(Outcome { value: value.clone(), error: Some(error.clone()) })
            }
            Some(_) => fail(written, "name the error too, as in `Result<output, MyError>`"),
        }
    }
}

/// The `A, B` of `Name<A, B>`.
pub fn arguments_of<'a>(ty: &'a Type, name: &str) -> Option<Vec<&'a Type>> {
    let Type::Path(path) = ty else { return None };
    let last = path.path.segments.last().filter(|last| last.ident == name)?;
    let PathArguments::AngleBracketed(list) = &last.arguments else { return None };
    let types = list.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    Some(types.collect())
}

/// The macro cannot ask whether a module is a language, but it knows what is no module.
fn language_of(result: &Type) -> Result<Path> {
    const PRIMITIVES: [&str; 8] = ["bool", "usize", "u32", "u64", "i32", "i64", "f64", "String"];
    let path = syn::parse2::<Path>(result.to_token_stream()).ok();
    let last = path.as_ref().and_then(|path| path.segments.last());
    match last.filter(|last| last.arguments.is_empty()).map(|last| last.ident.to_string()) {
        Some(last) if last == "Tree" => {
            fail(result, "name the language's module alone, without `::Tree`")
        }
        Some(last) if !PRIMITIVES.contains(&last.as_str()) => {
            Ok(path.expect("it has a last segment"))
        }
        _ => fail(
            result,
            "a pass returns a language, or a `Result` of one; for a value, use `fold!`",
        ),
    }
}

impl Parse for Arm {
    fn parse(input: ParseStream) -> Result<Self> {
        input.call(Attribute::parse_outer)?;
        let mut tokens = TokenStream::new();
        while !(input.is_empty() || input.peek(Token![if]) || input.peek(Token![=>])) {
            tokens.extend([input.parse::<TokenTree>()?]);
        }
        let pattern = read_pattern(tokens)?;
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
        Ok(Arm { pattern, guard, body: arm_body(input)? })
    }
}

/// `[transformer => pattern]` is no Rust pattern, so it is read as the macro call `via![..]`.
pub fn read_pattern(tokens: TokenStream) -> Result<Pat> {
    fn disguised(token: TokenTree) -> TokenStream {
        let TokenTree::Group(group) = &token else { return token.into() };
        let inside = Vec::from_iter(group.stream());
        let is_arrow =
            |pair: &[TokenTree]| pair[0].to_string() == "=" && pair[1].to_string() == ">";
        if group.delimiter() == Delimiter::Bracket && inside.windows(2).any(is_arrow) {
            return quote_spanned!(group.span() => via! #group);
        }
        let mut changed =
            Group::new(group.delimiter(), inside.into_iter().map(disguised).collect());
        changed.set_span(group.span());
        changed.into_token_stream()
    }
    Pat::parse_multi_with_leading_vert.parse2(tokens.into_iter().map(disguised).collect())
}

fn further_parameters(signature: ParseStream) -> Result<Vec<Variable>> {
    signature.parse::<Option<Token![,]>>()?;
    Ok(signature.parse_terminated(Variable::parse, Token![,])?.into_iter().collect())
}

/// Something, and the `;` after it.
fn ended<T: Parse>(input: ParseStream) -> Result<T> {
    let value = input.parse()?;
    input.parse::<Token![;]>()?;
    Ok(value)
}

fn set_once<T>(place: &mut Option<T>, value: T, keyword: impl ToTokens) -> Result<()> {
    match place.replace(value) {
        Some(_) => fail(&keyword, format!("there is already a `{}`", text(&keyword))),
        None => Ok(()),
    }
}

fn replace<T>(place: &mut Option<T>, value: T, keyword: impl ToTokens, warnings: &Warnings) {
    if place.replace(value).is_some() {
        warnings.add(&keyword, format!("this replaces an earlier `{}`", text(&keyword)));
    }
}

fn arm_body(input: ParseStream) -> Result<Expr> {
    input.parse::<Token![=>]>()?;
    let body = Expr::parse_with_earlier_boundary_rule(input)?;
    input.parse::<Option<Token![,]>>()?;
    Ok(body)
}
