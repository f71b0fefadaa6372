//! Pairs of programs on unsigned words, and the claim that both leave the same `r`.

pub struct Claim {
    pub name: &'static str,
    pub bits: u8,
    /// Each takes every word.
    pub inputs: &'static [&'static str],
    pub programs: [&'static str; 2],
    /// Whether a program has a loop. None has more rounds than a word has bits.
    pub loops: bool,
    pub holds: bool,
}

const STRAIGHT: Claim =
    Claim { name: "", bits: 64, inputs: &["x"], programs: ["", ""], loops: false, holds: true };
const LOOPING: Claim = Claim { loops: true, ..STRAIGHT };

pub const CLAIMS: [Claim; 12] = [
    Claim {
        name: "mean-up/64",
        inputs: &["x", "y"],
        programs: ["r := (x | y) - ((x xor y) >> 1)", "r := (x >> 1) + (y >> 1) + ((x | y) & 1)"],
        ..STRAIGHT
    },
    Claim {
        name: "mean-bug/64",
        inputs: &["x", "y"],
        programs: ["r := x + ((y - x) >> 1)", "r := (x >> 1) + (y >> 1) + (x & y & 1)"],
        holds: false,
        ..STRAIGHT
    },
    Claim {
        name: "overflow/64",
        inputs: &["x", "y"],
        programs: [
            "s := x + y; r := ((s xor x) & (s xor y)) >> (BITS - 1)",
            "r := slt(x + y, x) != slt(y, 0)",
        ],
        ..STRAIGHT
    },
    Claim {
        name: "zigzag/64",
        programs: [
            "z := (x << 1) xor ashr(x, BITS - 1); r := (z >> 1) xor (0 - (z & 1))",
            "r := x",
        ],
        ..STRAIGHT
    },
    Claim {
        name: "rotate/32",
        bits: 32,
        inputs: &["k", "x"],
        programs: ["r := (x << (k & 31)) | (x >> ((0 - k) & 31))", "r := rotl(x, k)"],
        ..STRAIGHT
    },
    Claim {
        name: "median/32",
        bits: 32,
        inputs: &["x", "y", "z"],
        programs: [
            "r := max(min(x, y), min(max(x, y), z))",
            "r := x xor y xor z xor min(x, min(y, z)) xor max(x, max(y, z))",
        ],
        ..STRAIGHT
    },
    Claim {
        name: "fifth/32",
        bits: 32,
        programs: ["r := umulh(x, 0xCCCCCCCD) >> 2", "r := x / 5"],
        ..STRAIGHT
    },
    Claim {
        name: "fifth/64",
        programs: ["r := umulh(x, 0xCCCCCCCCCCCCCCCD) >> 2", "r := x / 5"],
        ..STRAIGHT
    },
    Claim {
        name: "ones/32",
        bits: 32,
        programs: ["r := 0; while x != 0 do (x &= x - 1; r++)", "r := popcount(x)"],
        ..LOOPING
    },
    Claim {
        name: "trailing/64",
        programs: [
            "r := 0; while r < BITS and (x & 1) = 0 do (x >>= 1; r++)",
            "r := BITS - clz(compl(x) & (x - 1))",
        ],
        ..LOOPING
    },
    Claim {
        name: "gray/64",
        programs: [
            "g := x xor (x >> 1); r := 0; while g != 0 do (r := r xor g; g >>= 1)",
            "r := x",
        ],
        ..LOOPING
    },
    Claim {
        name: "borrow/32",
        bits: 32,
        inputs: &["x", "y"],
        programs: [
            "while y != 0 do (b := compl(x) & y; x := x xor y; y := b << 1); r := x",
            "r := x - y",
        ],
        ..LOOPING
    },
];
