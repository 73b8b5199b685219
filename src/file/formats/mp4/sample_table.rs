//! Locates the packets of one MP4 track, from its sample table and from movie fragments.

use anyhow::{Result, ensure};

use super::boxes::{self, FullBox, Span};
use crate::file::Input;
use crate::file::fields::FieldReader;
use crate::file::payload::PayloadSize;

/// The limit on runs, which bounds the memory. A day of MP3 has 3.3 million packets.
const MAX_RUNS: usize = 1 << 22;

/// The flags of `tfhd`, and then those of `trun`. Most announce a field.
const HAS_BASE_OFFSET: u32 = 0x01;
const HAS_DESCRIPTION: u32 = 0x02;
const HAS_DEFAULT_DURATION: u32 = 0x08;
const HAS_DEFAULT_SIZE: u32 = 0x10;
const BASE_IS_MOOF: u32 = 0x2_0000;
const HAS_OFFSET: u32 = 0x01;
const HAS_FIRST_FLAGS: u32 = 0x04;
const HAS_DURATIONS: u32 = 0x100;
const HAS_SIZES: u32 = 0x200;
const HAS_FLAGS: u32 = 0x400;
const HAS_TIME_OFFSETS: u32 = 0x800;

/// Packets of one size that lie back to back.
#[derive(Clone, Copy)]
pub struct PacketRun {
    offset: u64,
    count: u32,
    packet_bytes: u32,
}

impl PacketRun {
    pub fn bytes(self) -> u64 {
        u64::from(self.count) * u64::from(self.packet_bytes)
    }

    pub fn extent(self) -> Span {
        self.offset..self.offset.saturating_add(self.bytes())
    }
}

#[derive(Default)]
pub struct SampleTable {
    pub runs: Vec<PacketRun>,
    /// The duration of the first packet, and of all in the `moov` box, in the track's timescale.
    pub packet_ticks: u64,
    pub total_ticks: u64,
    /// Whether fewer packets have a duration than a place, so that `total_ticks` is too low.
    pub lacks_durations: bool,
}

impl SampleTable {
    /// Reads the tables in `stbl`. `block` is the size of the codec's blocks, if that is fixed.
    pub fn read(input: &mut Input, stbl: &Span, block: Option<PayloadSize>) -> Result<SampleTable> {
        let mut table = SampleTable::default();
        let times = FullBox::read(input, stbl, &[b"stts"])?;
        let mut timed_packets = 0;
        for [count, ticks] in rows(times.fields())? {
            timed_packets += u64::from(count);
            table.total_ticks =
                table.total_ticks.saturating_add(u64::from(count) * u64::from(ticks));
            if table.packet_ticks == 0 {
                table.packet_ticks = ticks.into();
            }
        }
        let sizes = FullBox::read(input, stbl, &[b"stsz"])?;
        let mut sizes = sizes.fields();
        let constant_size = sizes.u32()?;
        let mut sizes = rows(sizes)?.map(|[size]| size);
        // QuickTime's first tables count frames as packets, and give those a nominal size.
        let is_nominal = |block: &PayloadSize| {
            constant_size == 1 || (1..block.bytes).contains(&constant_size.into())
        };
        let frame_block = block.filter(|block| table.packet_ticks == 1 && is_nominal(block));

        let groups = FullBox::read(input, stbl, &[b"stsc"])?;
        let mut groups = rows(groups.fields())?.peekable();
        let mut count = 0;
        for (offset, number) in chunk_offsets(input, stbl)?.into_iter().zip(1..) {
            while let Some([_, packets, _description]) = groups.next_if(|row| row[0] <= number) {
                count = packets;
            }
            if let Some(block) = frame_block {
                let count = u64::from(count).div_ceil(block.frames) as u32;
                table.push(PacketRun { offset, count, packet_bytes: block.bytes as u32 })?;
            } else if constant_size > 0 {
                table.push(PacketRun { offset, count, packet_bytes: constant_size })?;
            } else {
                let mut offset = offset;
                for packet_bytes in sizes.by_ref().take(count as usize) {
                    offset = table.push(PacketRun { offset, count: 1, packet_bytes })?;
                }
            }
        }
        table.lacks_durations = constant_size == 0 && table.runs.len() as u64 > timed_packets;
        Ok(table)
    }

    /// The size of each packet. All are taken to last as long as the first.
    pub fn packets(self) -> impl Iterator<Item = PayloadSize> {
        self.runs.into_iter().flat_map(move |run| {
            let size = PayloadSize { frames: self.packet_ticks, bytes: run.packet_bytes.into() };
            std::iter::repeat_n(size, run.count as usize)
        })
    }

    /// Adds a run, and returns the position after it.
    fn push(&mut self, run: PacketRun) -> Result<u64> {
        ensure!(self.runs.len() < MAX_RUNS, "has more than {MAX_RUNS} packets or chunks of sound");
        self.runs.extend((run.bytes() > 0).then_some(run));
        Ok(run.extent().end)
    }

    /// Adds the packets that the fragments of `file` have for track `id`. `mvex` has the defaults.
    pub fn add_fragments(
        &mut self,
        input: &mut Input,
        file: &Span,
        mvex: &Span,
        id: u32,
    ) -> Result<()> {
        let mut default_sizes = Vec::new();
        for trex in boxes::list(input, mvex, b"trex", super::MAX_TRACKS)? {
            let trex = FullBox::read(input, &trex, &[])?;
            let mut fields = trex.fields();
            let (track, _description_and_duration) = (fields.u32()?, fields.u64()?);
            default_sizes.push((track, fields.u32()?));
        }
        for moof in boxes::list(input, file, b"moof", usize::MAX)? {
            let moof_start = moof.start - 8;
            // Unless it says otherwise, each track's data follows that of the one before.
            let mut end = moof_start;
            for traf in boxes::list(input, &moof, b"traf", usize::MAX)? {
                let header = FullBox::read(input, &traf, &[b"tfhd"])?;
                let (mut fields, has) = (header.fields(), |flag| header.flags & flag != 0);
                let track = fields.u32()?;
                let implied_base = if has(BASE_IS_MOOF) { moof_start } else { end };
                let base = if has(HAS_BASE_OFFSET) { fields.u64()? } else { implied_base };
                skip_fields(&mut fields, header.flags & HAS_DESCRIPTION)?;
                let ticks = if has(HAS_DEFAULT_DURATION) { fields.u32()? } else { 0 };
                if track == id && self.packet_ticks == 0 {
                    self.packet_ticks = ticks.into();
                }
                let default = default_sizes.iter().find(|it| it.0 == track).map_or(0, |it| it.1);
                let size = if has(HAS_DEFAULT_SIZE) { fields.u32()? } else { default };

                let mut fragment = SampleTable::default();
                end = base;
                for run in boxes::list(input, &traf, b"trun", usize::MAX)? {
                    end = fragment.add_fragment_run(
                        &FullBox::read(input, &run, &[])?,
                        base..end,
                        size,
                    )?;
                }
                self.runs.extend(fragment.runs.iter().filter(|_| track == id));
                ensure!(self.runs.len() <= MAX_RUNS, "has more than {MAX_RUNS} packets of sound");
            }
        }
        Ok(())
    }

    /// Adds a `trun` box, and returns the position after its packets. `before` goes from the base
    /// of its offset to the end of the last run.
    fn add_fragment_run(&mut self, run: &FullBox, before: Span, default_size: u32) -> Result<u64> {
        let mut fields = run.fields();
        let count = fields.u32()?;
        let mut offset = before.end;
        if run.flags & HAS_OFFSET != 0 {
            offset = before.start.saturating_add_signed(fields.u32()?.cast_signed().into());
        }
        if run.flags & HAS_SIZES == 0 {
            return self.push(PacketRun { offset, count, packet_bytes: default_size });
        }
        skip_fields(&mut fields, run.flags & HAS_FIRST_FLAGS)?;
        for _ in 0..count {
            skip_fields(&mut fields, run.flags & HAS_DURATIONS)?;
            offset = self.push(PacketRun { offset, count: 1, packet_bytes: fields.u32()? })?;
            skip_fields(&mut fields, run.flags & (HAS_FLAGS | HAS_TIME_OFFSETS))?;
        }
        Ok(offset)
    }
}

/// Skips a 32-bit field for each of `flags`.
fn skip_fields(fields: &mut FieldReader, flags: u32) -> Result<()> {
    fields.take(4 * flags.count_ones() as usize).map(drop)
}

/// The rows of `N` words that follow a count. All that the box holds are given, whatever the count.
fn rows<const N: usize>(mut fields: FieldReader) -> Result<impl Iterator<Item = [u32; N]>> {
    let _count = fields.u32()?;
    let rows = fields.rest().as_chunks::<4>().0.as_chunks::<N>().0;
    Ok(rows.iter().map(|row| row.map(u32::from_be_bytes)))
}

fn chunk_offsets(input: &mut Input, stbl: &Span) -> Result<Vec<u64>> {
    if let Ok(wide) = FullBox::read(input, stbl, &[b"co64"]) {
        let join = |[high, low]: [u32; 2]| u64::from(high) << 32 | u64::from(low);
        return Ok(rows(wide.fields())?.map(join).collect());
    }
    let narrow = FullBox::read(input, stbl, &[b"stco"])?;
    Ok(rows(narrow.fields())?.map(|[offset]| offset.into()).collect())
}
