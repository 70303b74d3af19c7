simstrata profile 1
# For `tracegen synth`. A count that is left out is 1.

total branches: 148
total btb_misses: 1
total direction_mispredicts: 1
total dtlb_misses: 45
total instructions: 4000
total itlb_misses: 1
total l1d_accesses: 444
total l1d_misses: 164
total l1i_misses: 4
total l2_accesses: 168
total l2_misses: 154
total l3_misses: 0
total memory_reads: 154
total memory_writes: 0
total mispredicts: 1
total prefetches: 0

locality branch.combined_with: gshare
locality branch.entries: 2048
locality branch.history: 11
locality branch.local_histories: 1024
locality branch.predictor: bimodal
locality btb.entries: 2048
locality btb.kind: direct
locality btb.perfect: false
locality btb.ways: 4
locality dtlb.entries: 128
locality dtlb.page: 4KiB
locality dtlb.perfect: false
locality dtlb.ways: 4
locality indirect.entries: 0
locality indirect.filter_entries: 512
locality indirect.history: 3
locality indirect.perfect: false
locality itlb.entries: 64
locality itlb.page: 4KiB
locality itlb.perfect: false
locality itlb.ways: 4
locality l1d.line: 32
locality l1d.perfect: false
locality l1d.prefetch_degree: 2
locality l1d.prefetcher: none
locality l1d.replacement: lru
locality l1d.size: 8KiB
locality l1d.ways: 4
locality l1i.line: 32
locality l1i.perfect: false
locality l1i.prefetch_degree: 1
locality l1i.prefetcher: none
locality l1i.replacement: lru
locality l1i.size: 8KiB
locality l1i.ways: 1
locality l2.line: 64
locality l2.perfect: false
locality l2.prefetch_degree: 4
locality l2.prefetcher: none
locality l2.replacement: lru
locality l2.scatter_pages: false
locality l2.size: 256KiB
locality l2.ways: 4
locality l3.size: 0
locality return_stack.entries: 8
locality return_stack.perfect: false

timing branch.penalty: 4
timing btb.miss_penalty: 2
timing core.clock_mhz: 1000
timing core.commit_width: 4
timing core.dispatch_width: 4
timing core.eliminate_moves: false
timing core.fetch_queue: 4
timing core.fetch_width: 4
timing core.issue_width: 4
timing core.kind: out-of-order
timing core.load_store_queue: 8
timing core.memory_ports: 2
timing core.registers: 128
timing core.store_queue: 64
timing core.taken_per_cycle: 1
timing core.window: 16
timing dtlb.miss_penalty: 32
timing interval.fp_add: 1
timing interval.fp_compare: 1
timing interval.fp_convert: 1
timing interval.fp_div: 12
timing interval.fp_mul: 1
timing interval.fp_mul_add: 1
timing interval.fp_sqrt: 24
timing interval.int_alu: 1
timing interval.int_div: 19
timing interval.int_mul: 1
timing interval.vector_alu: 1
timing interval.vector_mul: 1
timing itlb.miss_penalty: 32
timing l1d.latency: 1
timing l1d.miss_registers: 8
timing l2.latency: 6
timing l2.miss_registers: 16
timing l3.latency: 30
timing l3.line: 64
timing l3.perfect: false
timing l3.replacement: lru
timing l3.scatter_pages: false
timing l3.ways: 16
timing latency.fp_add: 2
timing latency.fp_compare: 2
timing latency.fp_convert: 2
timing latency.fp_div: 12
timing latency.fp_mul: 4
timing latency.fp_mul_add: 4
timing latency.fp_sqrt: 24
timing latency.int_alu: 1
timing latency.int_div: 20
timing latency.int_mul: 3
timing latency.vector_alu: 1
timing latency.vector_mul: 4
timing memory.cycles_per_line: 4
timing memory.latency: 32
timing memory.latency_ns: 0
timing system.cores: 1
timing system.exclusive_state: false
timing system.quantum: 1000000
timing system.shared_l3: true
timing system.switch_cycles: 1000
timing system.transfer_latency: 125
timing system.upgrade_latency: 50
timing system.wake_latency: 0
timing units.fp_alu: 4
timing units.fp_mul: 1
timing units.int_alu: 4
timing units.int_mul: 1

# sizes HISTORY DIRECTION: BLOCK-SIZE=COUNT
sizes 0 taken: 27
sizes 1 taken: 27
sizes 3 taken: 27
sizes 7 taken: 27
sizes 15 not-taken: 4
sizes 15 taken: 27=144

# mix BLOCK-SIZE PLACE: TYPE=COUNT. Place 0 is the last
mix 4 0: int-mul
mix 4 1: int-alu
mix 4 2: int-mul
mix 4 3: int-alu
mix 27 0: branch=148
mix 27 1: int-alu=148
mix 27 2: int-mul=148
mix 27 3: int-alu=148
mix 27 4: int-mul=148
mix 27 5: int-alu=148
mix 27 6: int-alu=148
mix 27 7: int-alu=148
mix 27 8: int-alu+load=148
mix 27 9: int-alu=148
mix 27 10: int-alu=148
mix 27 11: int-mul=148
mix 27 12: int-alu=148
mix 27 13: int-mul=148
mix 27 14: int-alu=148
mix 27 15: int-alu=148
mix 27 16: nop=148 int-alu=888 fp-add+load=148 fp-convert=148 fp-div=148 store=148

# dependences BLOCK-SIZE PRODUCER: DISTANCE=COUNT
dependences 4 int-alu: 1=2
dependences 4 int-mul: 1
dependences 27 nop: 1=148
dependences 27 int-alu: 1=1628 2=740 5=148 8=296 12=295 16=146 24=146 32=146
dependences 27 int-mul: 1=296 2=296
dependences 27 fp-add: 1=148
dependences 27 fp-convert: 2=148
dependences 27 fp-div: 2=148

# outcomes BLOCK-SIZE SUBJECT: OUTCOME=COUNT
outcomes 27 block: wrong-direction btb-miss walk miss/l2 miss/memory=3
outcomes 27 load: walk=45 miss/l2=13 miss/memory=151

# block NUMBER: its instructions, as CLASS <OPERANDS >RESULTS ACCESS@OPERANDS
block 0: move <v0 >_; int-mul <1 >_,_,_; int-alu <1 >_,_,_; int-mul <1 >_,_,_; move <v0 >_; int-alu <1,2 >_,_,_; move <v0 >_; int-alu <1 >_,_,_ load@v1,2; move <1 >_; move <2 >_; int-mul <1,v2 >_,_,_; int-alu <1 >_,_,_; int-mul <1 >_,_,_; move <5 >_; int-alu <1,2 >_,_,_; int-alu <v0 >v0,_,_; move <2 >v3; move <2 >v4; nop >_; fp-convert <1,2 >v5; vector-move <v6 >_; fp-div <1,2 >_; move <8 >v7; fp-add <2 >v9 load@v8,1; vector-move <1 store@v8,8; int-alu <10 >v10,v11; conditional <1
block 1: move <v0 >_; int-mul <1 >_,_,_; int-alu <1 >_,_,_; int-mul <1 >v7,v10,v11

# outcome NUMBER: what befell one execution of a block
outcome 0: taken wrong-direction btb-miss walk miss/memory miss/memory miss/l2^1 miss/memory 1:walk 1:miss/memory 2:walk 2:miss/memory 3:hit^1
outcome 1: taken hit^4 hit^3 hit^2 hit^1 1:hit^2 2:walk 2:miss/memory 3:hit^1
outcome 2: taken hit^4 hit^3 hit^2 hit^1 1:hit^3 2:walk 2:miss/memory 3:hit^1
outcome 3: taken hit^4 hit^3 hit^2 hit^1 1:hit^4 2:walk 2:miss/memory 3:hit^1
outcome 4: taken hit^4 hit^3 hit^2 hit^1 1:hit^5 2:walk 2:miss/memory 3:hit^1
outcome 5: taken hit^4 hit^3 hit^2 hit^1 1:hit^6 2:miss/memory 3:hit^1
outcome 6: taken hit^4 hit^3 hit^2 hit^1 1:hit^7 2:walk 2:miss/memory 3:hit^1
outcome 7: taken hit^4 hit^3 hit^2 hit^1 1:hit^8 2:walk 2:miss/memory 3:hit^1
outcome 8: taken hit^4 hit^3 hit^2 hit^1 1:miss/memory 2:walk 2:miss/memory 3:hit^1
outcome 9: taken hit^4 hit^3 hit^2 hit^1 1:hit^6 2:walk 2:miss/memory 3:hit^1
outcome 10: taken hit^4 hit^3 hit^2 hit^1 1:hit^7 2:miss/memory 3:hit^1
outcome 11: taken hit^4 hit^3 hit^2 hit^1 1:hit^8 2:miss/l2^3 3:hit^1
outcome 12: taken hit^4 hit^3 hit^2 hit^1 1:miss/l2^8 2:walk 2:miss/memory 3:hit^1
outcome 13: taken 1:hit^4 2:hit^1 3:hit^1
outcome 14: taken 1:hit^4 2:miss/memory 3:hit^1
outcome 15: taken 1:hit^5 2:walk 2:miss/memory 3:hit^1
outcome 16: taken 1:hit^6 2:walk 2:miss/memory 3:hit^1
outcome 17: taken 1:hit^7 2:walk 2:miss/memory 3:hit^1
outcome 18: taken 1:miss/memory 2:walk 2:miss/memory 3:hit^1
outcome 19: taken 1:hit^2 2:miss/memory 3:hit^1
outcome 20: taken 1:hit^3 2:miss/memory 3:hit^1
outcome 21: taken 1:hit^6 2:miss/memory 3:hit^1
outcome 22: taken 1:hit^7 2:miss/memory 3:hit^1
outcome 23: taken 1:hit^8 2:miss/memory 3:hit^1
outcome 24: taken 1:miss/l2^9 2:walk 2:miss/memory 3:hit^1
outcome 25: taken 1:hit^2 2:walk 2:miss/memory 3:hit^1
outcome 26: taken 1:hit^3 2:miss/l2^2 3:hit^1
outcome 27: taken 1:miss/memory 2:miss/memory 3:hit^1
outcome 28: taken 1:hit^3 2:walk 2:miss/memory 3:hit^1
outcome 29: taken 1:hit^4 2:walk 2:miss/memory 3:hit^1
outcome 30: taken 1:hit^5 2:miss/memory 3:hit^1
outcome 31: taken 1:hit^8 2:walk 2:miss/memory 3:hit^1
outcome 32: taken 1:miss/l2^9 2:miss/memory 3:hit^1
outcome 33: taken 1:hit^8 2:miss/l2^2 3:hit^1
outcome 34: taken 1:hit^7 2:miss/l2^2 3:hit^1
outcome 35: taken 1:hit^5 2:hit^1 3:hit^1
outcome 36: taken 1:miss/l2^8 2:walk 2:miss/memory 3:hit^1
outcome 37: taken 1:hit^3 2:hit^1 3:hit^1
outcome 38: not-taken

# node NUMBER BLOCK: NEXT-NODE/OUTCOME=COUNT
phase 0: 5
node 0 0: 1/14
node 1 0: 2/30
node 2 0: 2/14=7 2/15=3 2/16 2/17=2 2/19=9 2/20=8 2/21=8 2/22=7 2/23=7 2/27=4 2/29 2/30=4 2/31 2/32=4 2/36 3/35 3/37
node 3 0: 2/15 4/20
node 4 1: 0/38
phase 1: 5
node 0 0: 1/0
node 1 0: 2/1
node 2 0: 0/20 2/1=2 2/2=3 2/3=2 2/4=2 2/5 2/6 2/7 2/8 2/9 2/10 2/14=2 2/15=3 2/16=4 2/17=2 2/18 2/19=5 2/20=4 2/21=3 2/22=4 2/23=3 2/24 2/25=2 2/27=2 2/28 2/29=3 2/30=4 2/31 2/32=2 3/11 3/26 3/33 3/34 4/13
node 3 0: 2/12 2/14 2/23 2/27
node 4 0: 2/14

checksum bda4f3f505c80188
