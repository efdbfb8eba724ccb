//! The terminals that the stages share.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::BigInt;

/// An expression with no variables and no parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constant {
    /// An integer that fits 64 bits.
    Integer(i64),
    /// An integer that does not. `Constant::from` picks the right variant.
    Big(Arc<BigInt>),
    /// A string.
    Text(Arc<String>),
    /// A constructor.
    Pack {
        /// What `case` tests.
        tag: u32,
        /// The number of fields.
        arity: u32,
    },
    /// An operator as a function, as in `(+)`.
    Operator(Operator),
    /// A built-in function.
    Builtin(Builtin),
    /// A literal of the host's own. It is only passed around; equal texts are equal values.
    Opaque(Arc<String>),
}

impl Constant {
    /// `Pack{1,0}` or `Pack{2,0}`.
    pub fn boolean(value: bool) -> Self {
        Constant::Pack { tag: 1 + u32::from(value), arity: 0 }
    }

    /// Whether it is `abort`, the one constant that is no value.
    pub fn fails(&self) -> bool {
        *self == Constant::Builtin(Builtin::Abort)
    }

    /// The same value, with a [`Big`](Self::Big) that fits 64 bits as an [`Integer`](Self::Integer).
    pub fn normalized(self) -> Self {
        match self {
            Constant::Big(ref big) if let Ok(small) = i64::try_from(&**big) => small.into(),
            other => other,
        }
    }

    /// A host's own literal.
    pub fn opaque(text: impl Into<String>) -> Self {
        Constant::Opaque(Arc::new(text.into()))
    }
}

impl From<i64> for Constant {
    fn from(value: i64) -> Self {
        Constant::Integer(value)
    }
}

impl From<BigInt> for Constant {
    fn from(value: BigInt) -> Self {
        i64::try_from(&value).map_or_else(|_| Constant::Big(Arc::new(value)), Constant::Integer)
    }
}

impl From<&str> for Constant {
    fn from(text: &str) -> Self {
        Constant::Text(Arc::new(text.to_owned()))
    }
}

/// The atom of an S-expression, where a string's text stands as it is.
impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Integer(value) => value.fmt(f),
            Constant::Big(value) => value.fmt(f),
            Constant::Text(text) => write!(f, "\"{text}\""),
            Constant::Pack { tag, arity } => write!(f, "Pack{{{tag},{arity}}}"),
            Constant::Operator(operator) => operator.fmt(f),
            Constant::Builtin(builtin) => builtin.fmt(f),
            Constant::Opaque(text) => write!(f, "opaque:{text}"),
        }
    }
}

impl FromStr for Constant {
    type Err = UnknownSpelling;

    fn from_str(atom: &str) -> Result<Self, UnknownSpelling> {
        let between = |start: &str, end: &str| atom.strip_prefix(start)?.strip_suffix(end);
        let pack = || {
            let (tag, arity) = between("Pack{", "}")?.split_once(',')?;
            Some(Constant::Pack { tag: tag.parse().ok()?, arity: arity.parse().ok()? })
        };
        (between("\"", "\"").map(Constant::from))
            .or_else(|| between("opaque:", "").map(Constant::opaque))
            .or_else(pack)
            .or_else(|| atom.parse().ok().map(Constant::Operator))
            .or_else(|| atom.parse().ok().map(Constant::Builtin))
            .or_else(|| atom.parse::<BigInt>().ok().map(Constant::from))
            .ok_or(UnknownSpelling)
    }
}

/// A text names no value of the type that it was parsed as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown spelling")]
pub struct UnknownSpelling;

/// An enum whose variants each have one spelling, with `ALL`, `as_str`, `Display` and `FromStr`.
#[doc(hidden)]
#[macro_export]
macro_rules! spelled_enum {
    ($(#[$meta:meta])* pub enum $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name {
            $($(#[$doc])* #[doc = concat!("\n\nSpelled `", $text, "`.")] $variant,)*
        }

        impl $name {
            /// Every value, in order.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its spelling.
            pub const fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl ::std::str::FromStr for $name {
            type Err = $crate::stages::UnknownSpelling;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text {
                    $($text => Ok(Self::$variant),)*
                    _ => Err($crate::stages::UnknownSpelling),
                }
            }
        }
    };
}

spelled_enum! {
    /// An infix operator. The list is closed, so that a back end can match on it.
    pub enum Operator {
        Add = "+",
        Subtract = "-",
        Multiply = "*",
        /// Rounds down.
        Divide = "/",
        Equal = "==",
        NotEqual = "~=",
        Less = "<",
        LessOrEqual = "<=",
        Greater = ">",
        GreaterOrEqual = ">=",
        /// Evaluates its right operand only if its left is true.
        And = "&",
        /// Evaluates its right operand only if its left is false.
        Or = "|",
    }
}

impl Operator {
    /// Whether it may leave its right operand unevaluated.
    pub fn short_circuits(self) -> bool {
        matches!(self, Operator::And | Operator::Or)
    }
}

spelled_enum! {
    /// A function that every program has. The list is closed, so that a back end can match on it.
    pub enum Builtin {
        If = "if",
        Negate = "negate",
        /// Evaluates its first argument, and gives its second.
        Seq = "seq",
        /// Prints its first argument, and gives its second.
        Trace = "trace",
        /// Fails.
        Abort = "abort",
        /// Gives its argument; nothing floats out of that.
        NoFloat = "nofloat",
        /// Gives its argument, a lambda that is promised to be called at most once.
        OneShot = "oneShot",
    }
}

impl Builtin {
    /// The number of arguments that it takes.
    pub fn arity(self) -> u32 {
        match self {
            Builtin::Abort => 0,
            Builtin::Negate | Builtin::NoFloat | Builtin::OneShot => 1,
            Builtin::Seq | Builtin::Trace => 2,
            Builtin::If => 3,
        }
    }
}

spelled_enum! {
    /// How often one closure of a lambda may be given its first argument.
    pub enum Calls {
        Many = "many",
        Once = "once",
    }
}

/// The number of lambdas around the innermost binder that an expression depends on.
pub type Level = u32;

/// The terminals are stored as they are spelled.
#[cfg(feature = "serde")]
macro_rules! stored_as_text {
    ($($terminal:ty),*) => {$(
        impl serde::Serialize for $terminal {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $terminal {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}

#[cfg(feature = "serde")]
stored_as_text!(Constant, Operator, Builtin, Calls);
