{-# LANGUAGE DeriveAnyClass, DeriveGeneric #-}
-- | Source programs, read from Core syntax or S-expressions.
module Source (Term (..), Program, readProgram, nodes) where

import Control.DeepSeq (NFData)
import Data.Char (isAlphaNum, isDigit, isSpace)
import GHC.Generics (Generic)

data Term
  = Num Integer
  | Name String
  | Term :@ Term
  | Fun [String] Term
  | Local Bool [(String, Term)] Term -- ^ True for letrec
  deriving (Eq, Generic, NFData)

-- | Top-level definitions; their arguments have become a 'Fun'.
type Program = [(String, Term)]

nodes :: Program -> Int
nodes = sum . map (go . snd)
  where
    go (f :@ a) = 1 + go f + go a
    go (Fun _ e) = 1 + go e
    go (Local _ ds e) = 1 + nodes ds + go e
    go _ = 1

-- | An S-expression if the text starts with a bracket, else concrete syntax.
readProgram :: String -> Program
readProgram text = case tokens text of
  ts@("(" : _) -> map sexpDef (fst (sexps ts))
  ts -> definitions ts

tokens :: String -> [String]
tokens [] = []
tokens s@(c : cs)
  | isSpace c = tokens cs
  | isAlphaNum c = let (w, rest) = span isAlphaNum s in w : tokens rest
  | take 2 s `elem` ["->", "=="] = take 2 s : tokens (drop 2 s)
  | otherwise = [c] : tokens cs

atom :: String -> Term
atom w = if all isDigit w then Num (read w) else Name w

fun :: [String] -> Term -> Term
fun args e = if null args then e else Fun args e

-- S-expressions

data Sexp = A String | L [Sexp]

-- | Items up to the next unmatched closing bracket.
sexps :: [String] -> ([Sexp], [String])
sexps = go []
  where
    go acc [] = (reverse acc, [])
    go acc (")" : ts) = (reverse acc, ts)
    go acc ("(" : ts) = case sexps ts of (xs, rest) -> go (L xs : acc) rest
    go acc (w : ts) = go (A w : acc) ts

sexpDef :: Sexp -> (String, Term)
sexpDef (L [A "def", A name, L args, body]) = (name, fun [x | A x <- args] (term body))
  where
    term (A w) = atom w
    term (L [A "lam", L xs, e]) = Fun [x | A x <- xs] (term e)
    term (L [A k, L ds, e]) | k `elem` ["let", "letrec"] =
      Local (k == "letrec") [(x, term rhs) | L [A x, rhs] <- ds] (term e)
    term (L es) = foldl1 (:@) (map term es)
sexpDef _ = error "expected (def name (args) body)"

-- Concrete syntax

type Parser a = [String] -> (a, [String])

syntaxError :: [String] -> a
syntaxError ts = error ("syntax error at: " ++ unwords (take 8 ts))

definitions :: [String] -> Program
definitions [] = []
definitions ts = case definition ts of
  (d, ";" : rest) -> d : definitions rest
  (_, rest) -> syntaxError rest

definition :: Parser (String, Term)
definition ts = case break (== "=") ts of
  (name : args, _ : rest) | (e, rest') <- expr rest -> ((name, fun args e), rest')
  _ -> syntaxError ts

expr :: Parser Term
expr ("\\" : ts)
  | (xs, _ : rest) <- break (== "->") ts, (e, rest') <- expr rest = (Fun xs e, rest')
expr (k : ts) | k `elem` ["let", "letrec"] = go [] ts
  where
    go ds us = case definition us of
      (d, ";" : rest) -> go (d : ds) rest
      (d, "in" : rest) | (e, rest') <- expr rest ->
        (Local (k == "letrec") (reverse (d : ds)) e, rest')
      (_, rest) -> syntaxError rest
expr ts = foldr leftAssoc (apply . simple) [["==", "<"], ["+", "-"], ["*"]] ts
  where
    leftAssoc ops operand = go . operand
      where
        go (a, op : us) | op `elem` ops, (b, rest) <- operand us = go (Name op :@ a :@ b, rest)
        go done = done
    apply (f, us@(w : _)) | w == "(" || isWord w, (a, rest) <- simple us = apply (f :@ a, rest)
    apply done = done
    simple ("(" : us) | (e, ")" : rest) <- expr us = (e, rest)
    simple (w : us) | isWord w = (atom w, us)
    simple us = syntaxError us
    isWord w = all isAlphaNum w && w /= "in"
