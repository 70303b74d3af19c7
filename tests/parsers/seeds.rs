//! Small, sound inputs for each target.

use std::io::Cursor;
use std::sync::LazyLock;

use simstrata_format::trace::{self, Action, Cause, Ending, Header, Reader, ThreadEvent, Writer};
use simstrata_format::trace::{Access, BlockBuilder, Class, FunctionId, Instruction, Slot, Step};
use simstrata_tracegen::export::{Exporter, Form, Packing};
use simstrata_tracegen::import::{Request, import};

use super::targets::storage;

const TEXT: &str = "function main\n0x1000 load=0x8000/4@a+b dst=a len=4\n0x1004 fp-div src=a dst=b\n0x1008 call\n\
                    0x2000 store=0x803c src=b\n0x2004 return\n0x100c serialize\n0x1010 taken src=b\n";

/// Our own text, and then other tools'.
const TEXTS: [&str; 9] = [
    TEXT,
    "isa cvp\nlacks data code\n0x10 bytes=90 len=1 end\n0x40 jump\n",
    "2 1000\n0 8f00\n2 1004\n4 0\ni 2000 4\nw 8f00 200\n2 1008\n",
    "==1== Lackey\nI  1000,5\n S 8f00,8\nI  2000,1\n M 8f00,300\nI  1005,2\nI  1000,5\n==1== Exit\n",
    "0x1000: R 0x8f00\n0x1000: W 0x8f00\n0x1004: W (nil) 4 0x1\n#eof\n",
    "0x1000\n0x1009\n0x1000\n0x1002\n0x2000\n0x1007\n0x1007\n#eof\n",
    "9 4096\n300 8192 4096\n0 0x40 W\n",
    "0x1000 R\nST 64\n",
    "BT9_SPA_TRACE_FORMAT\ntotal_instruction_count: 9\nBT9_NODES\nNODE 0 0 - 0 0\nNODE 1 0x40 - 0 4 class: JMP+DIR+CND\n\
     BT9_EDGES\nEDGE 0 0 1 N 0 - 2\nEDGE 1 1 1 T 0x36 - 3\nBT9_EDGE_SEQUENCE\n0\n1\n1\nEOF\n",
];

pub static SMALL_TRACE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let text: String =
        (0..40).map(|round| TEXT.replace("0x8000", &(round * round * 4096 + 8).to_string())).collect();
    import(Cursor::new(text), &Request::default(), Vec::new(), storage(), |_| ()).unwrap().0
});

/// Two threads that take one lock, of which the first creates the second.
fn threads() -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), &Header::new("t", "x86-64"), storage()).unwrap();
    let (mut block, slots) =
        (BlockBuilder::new(4096, FunctionId::UNKNOWN), [Slot::new(Access::Modify, 8, [0; 2])]);
    block.push(&Instruction::new(4, Class::IntAlu).with_operands(&[1], &[1], &slots));
    let step = Step::new(writer.add_block(&block).unwrap(), false);
    for (thread, first) in [(0, Action::Post(Cause::Create, 1)), (1, Action::Wait(Cause::Create, 1))] {
        writer.append(thread, &[step; 4], &[64, 72, 128, 64]).unwrap();
        for (action, position) in
            [first, Action::Lock(64), Action::Unlock(64), Action::Transaction].into_iter().zip(1..)
        {
            let time = 4 * u64::from(thread) + position;
            writer.add_thread_event(ThreadEvent { thread, position, time, action }).unwrap();
        }
    }
    writer.finish(Ending::default()).unwrap().0
}

fn loosened(trace: &[u8]) -> Vec<u8> {
    let mut reader = Reader::from_stream(Cursor::new(trace.to_vec())).unwrap();
    let writer = Writer::new(Vec::new(), reader.header(), storage()).unwrap();
    trace::copy(&mut reader, writer, |_| ()).unwrap().0
}

fn exported(form: Form) -> Vec<u8> {
    let mut reader = Reader::from_stream(Cursor::new(SMALL_TRACE.clone())).unwrap();
    let mut exporter = Exporter::new(Vec::new(), reader.header(), form, Packing::default()).unwrap();
    let mut batch = trace::Batch::default();
    reader.next_chunk().and_then(|_| reader.read(&mut batch, 8)).unwrap();
    exporter.write(&batch, &(0..20), reader.code()).unwrap();
    exporter.finish().unwrap().0
}

/// A load and a taken branch of CBP 2025.
fn contest() -> Vec<u8> {
    let [first, second, data] = [4096u64, 4100, 1 << 20].map(u64::to_le_bytes);
    [&first[..], &[1], &data, &[8, 0, 1, 1, 1, 2], &data, &second, &[3, 1], &first, &[1, 64, 0]]
        .concat()
        .repeat(3)
}

pub fn of(target: &str) -> Vec<Vec<u8>> {
    let texts = |texts: &[&str]| texts.iter().map(|text| text.as_bytes().to_vec()).collect();
    match target {
        "trace" => {
            vec![SMALL_TRACE.clone(), threads(), loosened(include_bytes!("../data/v1-synthetic.strz"))]
        }
        "import" => {
            [vec![exported(Form::ChampSim), exported(Form::CloudSuite), contest()], texts(&TEXTS)].concat()
        }
        "vectors" => {
            texts(&[include_str!("../data/v1.rdd"), "T:1:9 :7:1\nT:2:1 :3:1 :4:1 :5:6\nF:1:400000:main\n"])
        }
        "tables" => texts(&[
            include_str!("../data/units-revision-1.csv"),
            "trace;trace_id;trace_instructions;start;instructions;stratum;weight;config;config_id;run;cycles\n\
             t;id;100;0;10;0;50;a;a;0;7,5\nt;id;100;50;10;0;50;a;a;0;9\n",
            "trace,trace_id,trace_instructions,config,config_id,clock_mhz,function,object,instructions,cycles\n\
             t,id,100,a,a,1000,main,t,100,150\n",
        ]),
        "results" => texts(&[
            "-- Begin Simulation Statistics\nsimTicks 9\nfinalTick 9\nsimFreq 1000\ncpu.numCycles 3\n\
             cpu.commitStats0.numInsts 2\n-- End Simulation Statistics\n",
            "*** ChampSim\nNumber of CPUs: 1\nCPU 0 runs a.xz\nRegion of Interest Statistics\n\
             CPU 0 cumulative IPC: 0.5 instructions: 2 cycles: 4\ncpu0->cpu0_L1D TOTAL ACCESS: 9 HIT: 7 MISS: 2\n",
            r#"[{"traces": ["a"], "roi": {"cores": [{"instructions": 2, "cycles": 3}], "LLC": {"LOAD": {"miss": [1]}}}}]"#,
            "sim: ** simulation statistics **\nsim_num_insn 2 # n\nsim_cycle 3 # n\n",
            " | Core 0 | Core 1\nInstructions | 2 | 4\nCycles | 3 | 5\n",
            " Performance counter stats for 'a' (3 runs):\n 3,000 cpu_core/cycles/u ( +- 1.00% ) (50.00%)\n\
             2,000 cpu_core/instructions/u\n 0.5000 +- 0.0100 seconds time elapsed\n",
            "3000,,cycles,1000,100.00,,\n2000,,instructions,1000,100.00,,\n",
            r#"{"results": [{"command": "a", "times": [1, 2], "exit_codes": [0, 0]}]}"#,
            "command,mean,stddev,min,max\na,2,1,1,3\n",
            "trace,config,run,ipc\nt,a,1,0.5\nt,a,2,0.6\n",
            "trace,input,ipc\na,x,1\nb,x,3\nint mean,x,2\ngeomean,,\n",
            "ChampSim completed\ntrace_0 a.xz\n[ROI Statistics]\nCore_0_instructions 2\nCore_0_cycles 3\n\
             Core_0_LLC_total_miss 2\nCore_0_LLC_load_miss 2\n",
            "1.000000000:a-7:30::cycles:u:9:100.00\n2.000000000:a-7:20::cycles:u:9:50.00\nsummary:a-7:50::cycles:u:9:75.00\n",
            r#"{"results": [{"command": "a", "measurements": [{"time_wall_clock": {"value": 1, "unit": "second"}}]}]}"#,
            "# zsim stats\n===\nroot: #\n c: #\n  c-0: #\n   cycles: 3 #\n   instrs: 2 #\n l2: #\n  l2-0: #\n   mGETS: 1 #\n===\n",
            "Core 0\nCumulative: Cycles: 3 Instructions: 2 IPC: 0.6\nNODE_CYCLE 2 3\nNODE_INST_COUNT 1 2\n",
            "CMD:cbp a.gz\n-ILP LIMIT STUDY\ninstructions = 2\ncycles = 3\n\
             -DIRECT CONDITIONAL BRANCH PREDICTION MEASUREMENTS (50 Perc\nInstr Cycles\n1 2\n",
            "TRACE : a NUM_INSTRUCTIONS : 9 NUM_MISPREDICTIONS : 1\n",
            "Workload,Run,Instr,Cycles,MispBr,50PercInstr,50PercCycles\nint,a,4,6,1,2,3\n",
            r#"{"benchmarks": [{"name": "a", "real_time": 1, "time_unit": "us"}, {"name": "a_mean", "real_time": 1}]}"#,
            "name,iterations,real_time,cpu_time,time_unit\na_mean,3,1,1,ns\na_stddev,3,1,1,ns\n",
            "Benchmark Time CPU Iterations\na/8 5 ns 5 ns 9\nb ERROR OCCURRED: 'x'\n",
        ]),
        "profile" => texts(&[include_str!("../data/v1.profile")]),
        _ => texts(&[
            include_str!("../data/v1.toml"),
            include_str!("../../tools/machine/machines/modern.toml"),
            include_str!("../../tools/machine/machines/champsim.toml"),
        ]),
    }
}
