//! The AVX-512 instructions that the JIT uses, by their mnemonics.

/// What tells one EVEX instruction from another.
#[derive(Clone, Copy)]
pub struct Opcode {
    /// The field `pp`.
    pub prefix: u8,
    /// The field `mmm`.
    pub map: u8,
    /// The bit `W`.
    pub width: u8,
    pub byte: u8,
}

/// No prefix.
const NP: u8 = 0;
const P66: u8 = 1;
const PF3: u8 = 2;
const M0F: u8 = 1;
const M0F38: u8 = 2;
const M0F3A: u8 = 3;
/// Also for an instruction that ignores the bit.
const W0: u8 = 0;
const W1: u8 = 1;

macro_rules! opcodes {
    ($($name:ident = $prefix:ident $map:ident $width:ident $byte:literal;)*) => {
        $(pub const $name: Opcode = Opcode { prefix: $prefix, map: $map, width: $width, byte: $byte };)*

        #[cfg(test)]
        pub const ALL: &[(&str, Opcode)] = &[$((stringify!($name), $name)),*];
    };
}

// In the order of Intel's notation: `EVEX.512.66.0F38.W1 40` is VPMULLQ.
opcodes! {
    VMOVDQU64_LOAD = PF3 M0F W1 0x6F;
    VMOVDQU64_STORE = PF3 M0F W1 0x7F;
    VEXTRACTI64X4 = P66 M0F3A W1 0x3B;
    VINSERTI64X4 = P66 M0F3A W1 0x3A;

    VPANDD = P66 M0F W0 0xDB;
    VPANDND = P66 M0F W0 0xDF;
    VPORD = P66 M0F W0 0xEB;
    VPXORD = P66 M0F W0 0xEF;
    VPTERNLOGD = P66 M0F3A W0 0x25;

    VPADDB = P66 M0F W0 0xFC;
    VPADDW = P66 M0F W0 0xFD;
    VPADDD = P66 M0F W0 0xFE;
    VPADDQ = P66 M0F W1 0xD4;
    VPSUBB = P66 M0F W0 0xF8;
    VPSUBW = P66 M0F W0 0xF9;
    VPSUBD = P66 M0F W0 0xFA;
    VPSUBQ = P66 M0F W1 0xFB;
    VPMINSB = P66 M0F38 W0 0x38;
    VPMINSW = P66 M0F W0 0xEA;
    VPMINSD = P66 M0F38 W0 0x39;
    VPMINSQ = P66 M0F38 W1 0x39;
    VPMAXSB = P66 M0F38 W0 0x3C;
    VPMAXSW = P66 M0F W0 0xEE;
    VPMAXSD = P66 M0F38 W0 0x3D;
    VPMAXSQ = P66 M0F38 W1 0x3D;

    VPMULLW = P66 M0F W0 0xD5;
    VPMULLD = P66 M0F38 W0 0x40;
    VPMULLQ = P66 M0F38 W1 0x40;
    VPMULHW = P66 M0F W0 0xE5;
    VPMULHUW = P66 M0F W0 0xE4;
    VPMULDQ = P66 M0F38 W1 0x28;
    VPMULUDQ = P66 M0F W1 0xF4;

    VPSLLVW = P66 M0F38 W1 0x12;
    VPSLLVD = P66 M0F38 W0 0x47;
    VPSLLVQ = P66 M0F38 W1 0x47;
    VPSRLVW = P66 M0F38 W1 0x10;
    VPSRLVD = P66 M0F38 W0 0x45;
    VPSRLVQ = P66 M0F38 W1 0x45;
    VPSRAVW = P66 M0F38 W1 0x11;
    VPSRAVD = P66 M0F38 W0 0x46;
    VPSRAVQ = P66 M0F38 W1 0x46;

    VPCMPB = P66 M0F3A W0 0x3F;
    VPCMPW = P66 M0F3A W1 0x3F;
    VPCMPD = P66 M0F3A W0 0x1F;
    VPCMPQ = P66 M0F3A W1 0x1F;
    VPMOVM2B = PF3 M0F38 W0 0x28;
    VPMOVM2W = PF3 M0F38 W1 0x28;
    VPMOVM2D = PF3 M0F38 W0 0x38;
    VPMOVM2Q = PF3 M0F38 W1 0x38;
    VPBLENDMB = P66 M0F38 W0 0x66;
    VPBLENDMW = P66 M0F38 W1 0x66;
    VPBLENDMD = P66 M0F38 W0 0x64;
    VPBLENDMQ = P66 M0F38 W1 0x64;

    VCVTDQ2PD = PF3 M0F W0 0xE6;
    VCVTUDQ2PD = PF3 M0F W0 0x7A;
    VCVTTPD2DQ = P66 M0F W1 0xE6;
    VCVTTPD2UDQ = NP M0F W1 0x78;
    VDIVPD = P66 M0F W1 0x5E;
}

/// The immediate operands of `VPCMPB` and its kin.
pub mod predicate {
    pub const EQUAL: u8 = 0;
    pub const LESS: u8 = 1;
    pub const UNEQUAL: u8 = 4;
    pub const GREATER: u8 = 6;
}

/// The immediate operands of `VPTERNLOGD`. Each is its function, applied to the three operands' columns
/// of a truth table.
pub mod truth_table {
    const A: u8 = 0b1111_0000;
    const B: u8 = 0b1100_1100;
    const C: u8 = 0b1010_1010;

    /// `B` where `A` is set, and else `C`.
    pub const SELECT: u8 = (A & B) | (!A & C);
    /// In the sign bit, whether `A = B + C` overflowed: its sign is that of neither term.
    pub const SUM_OVERFLOWS: u8 = (A ^ B) & (A ^ C);
    /// In the sign bit, whether `A = B - C` overflowed: `B`'s sign is that of neither other.
    pub const DIFFERENCE_OVERFLOWS: u8 = (A ^ B) & (B ^ C);
}
