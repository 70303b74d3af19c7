/* The program of long.strz: three phases, twice over, with no C library. */
static unsigned table[1 << 18];

void _start(void) {
    unsigned state = 1, sum = 0;
    for (int round = 0; round < 2; round++) {
        for (unsigned i = 0; i < 200000; i++) table[i * 17 % (1 << 18)] += i;
        for (unsigned i = 0; i < 100000; i++) {
            state = (state * 5 + 1) % 64;
            if (state & 16) sum += table[state];
            else table[state] = sum / (i + 1);
        }
        for (unsigned i = 0; i < 200000; i++) sum += table[i % 4096] * i;
    }
    __asm__ volatile("syscall" : : "a"(60), "D"(0), "S"(sum));
}
