# Does a wider core or a larger L2 do more for these two programs?

PROGRAMS = gzip sed
gzip_COMMAND = gzip -9 -n -c numbers.txt
gzip_INPUTS = numbers.txt
sed_COMMAND = sed -E 's/([0-9])0+/\1/' numbers.txt
sed_INPUTS = numbers.txt
sed_RECORD_FLAGS = --limit 10M

MACHINES = 8-way 16-way big-l2.toml
PLAN_FLAGS = --sample 100 --unit 10k
SHARDS = 2

include simstrata.mk

simstrata.mk:
	simstrata rules -o $@

numbers.txt:
	seq 20000 > $@.part && mv $@.part $@
