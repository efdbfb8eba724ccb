//! Reads what the user wrote in a `pass!`.

use proc_macro2::Ident;
use syn::parse::{Parse, ParseStream};
use syn::{Arm, Attribute, Expr, Path, Result, Token, Type, Visibility};

mod keyword {
    syn::custom_keyword!(around);
    syn::custom_keyword!(bottom_up);
    syn::custom_keyword!(fusible);
    syn::custom_keyword!(inherit);
    syn::custom_keyword!(root);
    syn::custom_keyword!(state);
    syn::custom_keyword!(synthesize);
}

pub struct Pass {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub input_name: Ident,
    pub input: Path,
    pub parameters: Vec<Typed>,
    pub output: Path,
    pub state: Vec<(Typed, Expr)>,
    pub inherited: Vec<(Typed, Expr)>,
    pub synthesized: Option<Type>,
    /// `Statement -> Expr;`
    pub renamed: Vec<(Ident, Ident)>,
    pub arounds: Vec<(Ident, Expr)>,
    pub root: Option<Expr>,
    pub is_bottom_up: bool,
    pub is_fusible: bool,
    pub arms: Vec<Arm>,
}

pub struct Typed {
    pub name: Ident,
    pub ty: Type,
}

impl Parse for Typed {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = input.parse()?;
        input.parse::<Token![:]>()?;
        Ok(Typed { name, ty: input.parse()? })
    }
}

impl Parse for Pass {
    fn parse(input: ParseStream) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        input.parse::<Token![fn]>()?;
        let name = input.parse()?;
        let (signature, body);
        syn::parenthesized!(signature in input);
        let input_name = signature.parse()?;
        signature.parse::<Token![:]>()?;
        let input_language = signature.parse()?;
        signature.parse::<Option<Token![,]>>()?;
        let parameters = signature.parse_terminated(Typed::parse, Token![,])?.into_iter().collect();
        input.parse::<Token![->]>()?;
        let mut pass = Pass {
            attributes,
            visibility,
            name,
            input_name,
            input: input_language,
            parameters,
            output: input.parse()?,
            state: Vec::new(),
            inherited: Vec::new(),
            synthesized: None,
            renamed: Vec::new(),
            arounds: Vec::new(),
            root: None,
            is_bottom_up: false,
            is_fusible: false,
            arms: Vec::new(),
        };
        syn::braced!(body in input);
        while !body.is_empty() {
            pass.read_item(&body)?;
        }
        Ok(pass)
    }
}

impl Pass {
    fn read_item(&mut self, input: ParseStream) -> Result<()> {
        if input.parse::<Option<keyword::state>>()?.is_some() {
            self.state.push(initialized(input)?);
        } else if input.parse::<Option<keyword::inherit>>()?.is_some() {
            self.inherited.push(initialized(input)?);
        } else if input.parse::<Option<keyword::synthesize>>()?.is_some() {
            self.synthesized = Some(input.parse()?);
            input.parse::<Token![;]>()?;
        } else if input.parse::<Option<keyword::around>>()?.is_some() {
            self.arounds.push((input.parse()?, arm_body(input)?));
        } else if input.parse::<Option<keyword::root>>()?.is_some() {
            self.root = Some(arm_body(input)?);
        } else if input.parse::<Option<keyword::bottom_up>>()?.is_some() {
            self.is_bottom_up = true;
            input.parse::<Token![;]>()?;
        } else if input.parse::<Option<keyword::fusible>>()?.is_some() {
            self.is_fusible = true;
            input.parse::<Token![;]>()?;
        } else if input.peek2(Token![->]) {
            let from = input.parse()?;
            input.parse::<Token![->]>()?;
            self.renamed.push((from, input.parse()?));
            input.parse::<Token![;]>()?;
        } else {
            self.arms.push(input.parse()?);
        }
        Ok(())
    }
}

/// `name: Type = value;`, where the value may be left to `Default`.
fn initialized(input: ParseStream) -> Result<(Typed, Expr)> {
    let typed = input.parse()?;
    let value = match input.parse::<Option<Token![=]>>()? {
        Some(_) => input.parse()?,
        None => syn::parse_quote!(::core::default::Default::default()),
    };
    input.parse::<Token![;]>()?;
    Ok((typed, value))
}

fn arm_body(input: ParseStream) -> Result<Expr> {
    input.parse::<Token![=>]>()?;
    let body = Expr::parse_with_earlier_boundary_rule(input)?;
    input.parse::<Option<Token![,]>>()?;
    Ok(body)
}
