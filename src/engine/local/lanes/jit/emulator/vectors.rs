//! What the instructions on vectors and masks do, by their mnemonics.

/// The words of a register of any kind, from the lowest.
#[derive(Clone, Copy)]
pub struct Vector(pub [u64; 8]);

impl Vector {
    pub const ZERO: Vector = Vector([0; 8]);

    pub fn of_word(word: u64) -> Vector {
        Vector([word, 0, 0, 0, 0, 0, 0, 0])
    }

    pub fn word(&self) -> u64 {
        self.0[0]
    }

    /// Sign-extended. A lane has `size` bytes.
    #[inline(always)]
    fn lane(&self, size: usize, at: usize) -> i64 {
        let word = self.0[at * size / 8] >> (at * size % 8 * 8);
        (word as i64) << (64 - 8 * size) >> (64 - 8 * size)
    }

    fn from_lanes(size: usize, bytes: usize, lane: impl Fn(usize) -> i64) -> Vector {
        let mut vector = Vector::ZERO;
        for at in 0..bytes / size {
            vector.0[at * size / 8] |= low(lane(at), 8 * size as u32) << (at * size % 8 * 8);
        }
        vector
    }

    fn from_bits(lanes: usize, holds: impl Fn(usize) -> bool) -> Vector {
        Vector::of_word((0..lanes).map(|at| u64::from(holds(at)) << at).sum())
    }
}

/// A function of two sign-extended lanes, and their number of bits.
type Function = fn(i64, i64, u32) -> i64;

#[derive(Clone, Copy)]
enum Kind {
    Move,
    Lanewise(Function),
    /// The second operand is one count for all lanes.
    Shift(Function),
    OnMasks(Function),
    CompareToMask,
    BlendByMask,
    BlendByVector,
    MaskToVector,
    VectorToBits,
    /// The first of the two lanes that it takes from each 128 bits of each operand.
    Unpack(usize),
    Shuffle,
    Round,
}

pub struct Meaning {
    kind: Kind,
    /// The bytes of a lane.
    size: usize,
}

impl Meaning {
    /// `None` for an instruction on scalars.
    pub fn of(name: &str) -> Option<Meaning> {
        use Kind::*;
        let (size, kind) = match name {
            "vmovdqu" | "vmovdqu64" | "kmovq" => (1, Move),
            "vpand" | "vpandd" => (8, Lanewise(|a, b, _| a & b)),
            "vpandn" | "vpandnd" => (8, Lanewise(|a, b, _| !a & b)),
            "vpor" | "vpord" => (8, Lanewise(|a, b, _| a | b)),
            "vpxor" | "vpxord" => (8, Lanewise(|a, b, _| a ^ b)),
            "kandq" => (8, OnMasks(|a, b, _| a & b)),
            "kandnq" => (8, OnMasks(|a, b, _| !a & b)),
            "korq" => (8, OnMasks(|a, b, _| a | b)),
            "kxorq" => (8, OnMasks(|a, b, _| a ^ b)),
            "vpmulhw" => (2, Lanewise(|a, b, _| (a * b) >> 16)),
            "vpmulhuw" => (2, Lanewise(|a, b, _| (low(a, 16) * low(b, 16)) as i64 >> 16)),
            "vpmuldq" => (8, Lanewise(|a, b, _| i64::from(a as i32) * i64::from(b as i32))),
            "vpmuludq" => (8, Lanewise(|a, b, _| (low(a, 32) * low(b, 32)) as i64)),
            "vpblendvb" => (1, BlendByVector),
            "vpmovmskb" => (1, VectorToBits),
            "vpunpckldq" => (4, Unpack(0)),
            "vpunpckhdq" => (4, Unpack(2)),
            "vshufps" => (4, Shuffle),
            "vcvtdq2ps" => (4, Lanewise(|a, _, _| (a as f32).to_bits().into())),
            "vcvttps2dq" => (4, Lanewise(|a, _, _| truncated(single(a)))),
            "vdivps" => (4, Lanewise(|a, b, _| (single(a) / single(b)).to_bits().into())),
            "vaddpd" => (8, Lanewise(|a, b, _| (double(a) + double(b)).to_bits() as i64)),
            "vsubpd" => (8, Lanewise(|a, b, _| (double(a) - double(b)).to_bits() as i64)),
            "vdivpd" => (8, Lanewise(|a, b, _| (double(a) / double(b)).to_bits() as i64)),
            "vroundpd" | "vrndscalepd" => (8, Round),
            _ => return Meaning::with_size_in_name(name),
        };
        Some(Meaning { kind, size })
    }

    fn with_size_in_name(name: &str) -> Option<Meaning> {
        use Kind::*;
        let (stem, suffix) = name.split_at(name.len() - 1);
        let kind = match stem {
            "vpadd" => Lanewise(|a, b, _| a.wrapping_add(b)),
            "vpsub" => Lanewise(|a, b, _| a.wrapping_sub(b)),
            "vpmull" => Lanewise(|a, b, _| a.wrapping_mul(b)),
            "vpmins" => Lanewise(|a, b, _| a.min(b)),
            "vpmaxs" => Lanewise(|a, b, _| a.max(b)),
            "vpcmpeq" => Lanewise(|a, b, _| -i64::from(a == b)),
            "vpcmpgt" => Lanewise(|a, b, _| -i64::from(a > b)),
            "vpsll" => Shift(shift_left),
            "vpsrl" => Shift(shift_right),
            "vpsra" => Shift(shift_right_signed),
            "vpsllv" => Lanewise(shift_left),
            "vpsrlv" => Lanewise(shift_right),
            "vpsrav" => Lanewise(shift_right_signed),
            "vpcmp" => CompareToMask,
            "vpblendm" => BlendByMask,
            "vpmovm2" => MaskToVector,
            _ => return None,
        };
        Some(Meaning { kind, size: 1 << "bwdq".find(suffix)? })
    }

    /// The result, given the other operands in Intel's order, on vectors of so many `bytes`.
    pub fn apply(&self, [a, b, c]: &[Vector; 3], bytes: usize) -> Vector {
        let size = self.size;
        let bits = 8 * size as u32;
        let lanes = |lane: &dyn Fn(usize) -> i64| Vector::from_lanes(size, bytes, lane);
        let either = |takes_b: bool, at| if takes_b { b.lane(size, at) } else { a.lane(size, at) };
        match self.kind {
            Kind::Move => *a,
            Kind::Lanewise(f) => lanes(&|at| f(a.lane(size, at), b.lane(size, at), bits)),
            Kind::Shift(f) => lanes(&|at| f(a.lane(size, at), b.word() as i64, bits)),
            Kind::OnMasks(f) => Vector::of_word(f(a.word() as i64, b.word() as i64, bits) as u64),
            Kind::CompareToMask => Vector::from_bits(bytes / size, |at| {
                let order = a.lane(size, at).cmp(&b.lane(size, at));
                let holds = [order.is_eq(), order.is_lt(), order.is_le(), false];
                // The predicates from 4 up are the negations of those.
                holds[c.word() as usize % 4] != (c.word() >= 4)
            }),
            Kind::BlendByMask => lanes(&|at| either(c.word() >> at & 1 == 1, at)),
            Kind::BlendByVector => lanes(&|at| either(c.lane(size, at) < 0, at)),
            Kind::MaskToVector => lanes(&|at| -((a.word() >> at & 1) as i64)),
            Kind::VectorToBits => Vector::from_bits(bytes, |at| a.lane(size, at) < 0),
            Kind::Unpack(first) => {
                lanes(&|at| either(at % 2 == 1, at / 4 * 4 + first + at % 4 / 2))
            }
            Kind::Shuffle => lanes(&|at| {
                let chosen = c.word() as usize >> (2 * (at % 4)) & 3;
                either(at % 4 >= 2, at / 4 * 4 + chosen)
            }),
            Kind::Round => {
                // No scaling, and toward zero whatever the control register says.
                assert_eq!(b.word() & 0b1111_0111, 0b11);
                lanes(&|at| double(a.lane(size, at)).trunc().to_bits() as i64)
            }
        }
    }
}

fn low(lane: i64, bits: u32) -> u64 {
    lane as u64 & u64::MAX >> (64 - bits)
}

fn shift_left(a: i64, count: i64, bits: u32) -> i64 {
    if low(count, bits) < bits.into() { a << count } else { 0 }
}

fn shift_right(a: i64, count: i64, bits: u32) -> i64 {
    if low(count, bits) < bits.into() { (low(a, bits) >> count) as i64 } else { 0 }
}

fn shift_right_signed(a: i64, count: i64, bits: u32) -> i64 {
    a >> low(count, bits).min(u64::from(bits) - 1)
}

fn single(lane: i64) -> f32 {
    f32::from_bits(lane as u32)
}

fn double(lane: i64) -> f64 {
    f64::from_bits(lane as u64)
}

/// What does not fit becomes the least integer.
fn truncated(float: f32) -> i64 {
    if float.abs() < -(i32::MIN as f32) { float as i64 } else { i32::MIN.into() }
}
