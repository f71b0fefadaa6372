//! A byte buffer for many short pieces. It copies a fixed number of bytes and then counts only
//! those that matter, which is several times faster than a call to `memcpy` for each piece.

use crate::rules::Value;

/// The number of spare bytes that always follow the contents.
const SLACK: usize = 32;

/// The longest that an integer can be.
const INTEGER_BYTES: usize = 20;

#[derive(Clone, Debug)]
pub struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

/// A piece that one instruction copies.
#[derive(Clone, Copy)]
pub struct Short {
    bytes: [u8; 16],
    len: usize,
}

impl Buffer {
    /// `None` if it is too long.
    pub fn as_short(&self) -> Option<Short> {
        let bytes: [u8; 16] = *self.bytes.first_chunk()?;
        (self.len <= bytes.len()).then_some(Short { bytes, len: self.len })
    }

    pub fn with_capacity(capacity: usize) -> Buffer {
        Buffer { bytes: vec![0; capacity + SLACK], len: 0 }
    }

    pub fn of(bytes: &[u8]) -> Buffer {
        let mut buffer = Buffer::with_capacity(bytes.len());
        buffer.extend(bytes);
        buffer
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn into_vec(mut self) -> Vec<u8> {
        self.bytes.truncate(self.len);
        self.bytes
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.write(bytes.len(), |pen| {
            pen.bytes[pen.at..][..bytes.len()].copy_from_slice(bytes);
            pen.at += bytes.len();
        });
    }

    #[inline(always)]
    pub fn append(&mut self, piece: &Buffer) {
        self.write(piece.len, |pen| pen.append(piece));
    }

    #[inline(always)]
    pub fn integer(&mut self, value: Value, is_unsigned: bool) {
        self.write(INTEGER_BYTES, |pen| pen.integer(value, is_unsigned));
    }

    /// Writes so many `rows` of a `head`, an integer from each column after its lead, and an
    /// `ending`. It makes room for many at once, so that its position can stay in a register.
    pub fn integer_rows(
        &mut self,
        head: &Buffer,
        columns: &[(Short, &[Value])],
        ending: Short,
        rows: usize,
        is_unsigned: bool,
    ) {
        let cells: usize = columns.iter().map(|(lead, _)| lead.len + INTEGER_BYTES).sum();
        let longest = head.len + cells + ending.len;
        let at_once = (1 << 14) / longest + 1;
        for first in (0..rows).step_by(at_once) {
            self.write(at_once * longest, |pen| {
                for row in first..rows.min(first + at_once) {
                    pen.append(head);
                    for (lead, cells) in columns {
                        pen.put(&lead.bytes, lead.len);
                        pen.integer(cells[row], is_unsigned);
                    }
                    pen.put(&ending.bytes, ending.len);
                }
            });
        }
    }

    /// Writes so many `units` of the last of some `places`, with no trailing zeros.
    pub fn decimal(&mut self, units: Value, places: u8) {
        if units < 0 {
            self.extend(b"-");
        }
        let one = 10u64.pow(places.into());
        self.integer((units.unsigned_abs() / one) as Value, true);
        let fraction = units.unsigned_abs() % one;
        if fraction == 0 {
            return;
        }
        // A leading 1 keeps the fraction's leading zeros, and then gives its place to the point.
        let point = self.len;
        self.integer((one + fraction) as Value, true);
        self.bytes[point] = b'.';
        while self.bytes[self.len - 1] == b'0' {
            self.len -= 1;
        }
    }

    /// Has `work` write at most `count` bytes.
    #[inline(always)]
    fn write(&mut self, count: usize, work: impl FnOnce(&mut Pen)) {
        if self.len + count + SLACK > self.bytes.len() {
            self.grow(count);
        }
        let mut pen = Pen { bytes: &mut self.bytes, at: self.len };
        work(&mut pen);
        self.len = pen.at;
    }

    /// The vector's capacity doubles; only what is about to be used is zeroed.
    #[cold]
    fn grow(&mut self, count: usize) {
        self.bytes.resize(self.len + count + SLACK + self.len.min(1 << 14), 0);
    }
}

/// Writes where there is room, and the slack beyond it.
struct Pen<'a> {
    bytes: &'a mut [u8],
    at: usize,
}

impl Pen<'_> {
    #[inline(always)]
    fn extend(&mut self, bytes: &[u8]) {
        copy(bytes, &mut self.bytes[self.at..]);
        self.at += bytes.len();
    }

    #[inline(always)]
    fn append(&mut self, piece: &Buffer) {
        match piece.bytes.first_chunk::<SLACK>() {
            Some(padded) if piece.len <= SLACK => self.put(padded, piece.len),
            _ => self.extend(&piece.bytes[..piece.len]),
        }
    }

    #[inline(always)]
    fn integer(&mut self, value: Value, is_unsigned: bool) {
        if (0..10_000).contains(&value) {
            let text = SHORT_NUMERALS[value as usize];
            self.put(&text.to_le_bytes(), 4 - (text | 1).leading_zeros() as usize / 8);
        } else if (0..100_000_000).contains(&value) {
            self.digits(
                four_digits(value as u64 / 10_000) | four_digits(value as u64 % 10_000) << 32,
            );
        } else if is_unsigned {
            self.extend(itoa::Buffer::new().format(value as u64).as_bytes());
        } else {
            self.extend(itoa::Buffer::new().format(value).as_bytes());
        }
    }

    /// Writes eight digits, one a byte with the first lowest, without their leading zeros.
    #[inline(always)]
    fn digits(&mut self, digits: u64) {
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        let text = (digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros);
        self.put(&text.to_le_bytes(), 8 - zeros as usize);
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, padded: &[u8; N], len: usize) {
        self.bytes[self.at..self.at + N].copy_from_slice(padded);
        self.at += len;
    }
}

/// Not inlined, or the compiler would merge it with the copy of a fixed size, into a call for both.
#[inline(never)]
fn copy(from: &[u8], to: &mut [u8]) {
    to[..from.len()].copy_from_slice(from);
}

#[inline(always)]
fn four_digits(number: u64) -> u64 {
    FOUR_DIGITS[number as usize].into()
}

/// The digits of each number, one a byte with the first lowest.
static FOUR_DIGITS: [u32; 10_000] = {
    let mut table = [0; 10_000];
    let mut n = 0;
    while n < 10_000 {
        table[n as usize] = (n / 1000) | (n / 100 % 10) << 8 | (n / 10 % 10) << 16 | (n % 10) << 24;
        n += 1;
    }
    table
};

/// The text of each number, with zero bytes after it.
static SHORT_NUMERALS: [u32; 10_000] = {
    let mut table = FOUR_DIGITS;
    let mut n = 0;
    while n < 10_000 {
        let zeros = (table[n] | 1 << 24).trailing_zeros() / 8;
        table[n] = (table[n] | u32::from_le_bytes([b'0'; 4])) >> (8 * zeros);
        n += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::Decimal;

    #[test]
    fn pieces_and_numbers_read_as_the_standard_library_writes_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = (0..19).flat_map(|power| [10i64.pow(power) - 1, 10i64.pow(power)]);
        let others: Vec<_> = (0..5000).map(|_| random.i64(..) >> random.u32(..64)).collect();
        let mut buffer = Buffer::with_capacity(0);
        let mut expected = String::new();
        for value in edges.chain(others) {
            let piece = "/".repeat(random.usize(..70));
            buffer.integer(value, false);
            buffer.append(&Buffer::of(piece.as_bytes()));
            buffer.integer(value, true);
            let places = random.u8(1..=Decimal::MAX_PLACES);
            buffer.decimal(value, places);
            let decimal = Decimal::new(value.into(), places);
            expected += &format!("{value}{piece}{}{decimal}", value as u64);
        }
        assert_eq!(String::from_utf8(buffer.into_vec()).unwrap(), expected);
    }
}
