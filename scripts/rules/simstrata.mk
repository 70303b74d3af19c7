# simstrata's rules for a study, from `simstrata rules`. They need GNU make 4.2 or later.
# Set the variables, then include this file:
#
#     PROGRAMS = gzip
#     gzip_COMMAND = gzip -c input.txt
#     gzip_INPUTS = input.txt
#     MACHINES = 8-way 16-way mine.toml
#     include simstrata.mk

# Programs to record. Each has NAME_COMMAND, and perhaps NAME_INPUTS and NAME_RECORD_FLAGS.
PROGRAMS ?=
# Traces that exist already. Those that are not .strz are imported.
TRACES ?=
# What ooo-replay's -c takes. The first is the baseline.
MACHINES ?=
# How much of each trace runs: sample, simpoint or full.
METHOD ?= sample
# With sample, ooo-replay's flags for the draw. With simpoint, cluster's flags.
PLAN_FLAGS ?= $(if $(filter sample,$(METHOD)),--sample 200)
# With simpoint, the instructions in an interval.
INTERVAL ?= 10M
# More flags for each replay, and for each estimate.
REPLAY_FLAGS ?=
ESTIMATE_FLAGS ?=
# The whole environment of a recorded program. It lies on the stack, and so is part of the trace.
RECORD_ENV ?= PATH=/usr/local/bin:/usr/bin:/bin LC_ALL=C.UTF-8
# The folder for all that is made.
RESULTS ?= results

# The rest never changes a result.

# The jobs for each trace and machine, and the threads of each job.
SHARDS ?= 1
THREADS ?= 1
# What starts a job, such as srun, which is told to reserve THREADS processors.
LAUNCHER ?=
# How often a job that is killed is started in all.
ATTEMPTS ?= 3
# The tools are called by their long names, since Graphviz has a `cluster` too.
SIMSTRATA ?= simstrata
REPLAY ?= $(SIMSTRATA)-ooo-replay

.PHONY: study study-traces study-plans study-shards study-check study-threads simstrata.changed

study: $(RESULTS)/report.html $(RESULTS)/cpi.csv $(if $(word 2,$(MACHINES)),$(RESULTS)/speedup.csv)

# Checks of the variables

ifneq ($(firstword $(sort 4.2 $(MAKE_VERSION))),4.2)
$(error simstrata's rules need GNU make 4.2 or later, and this is $(MAKE_VERSION))
endif

define simstrata.newline


endef
simstrata.unsafe := ' " ` $$ & | ; : < > ( ) * ? [ ] { } \ % \#
simstrata.check_names = $(foreach name,$($1),$(foreach mark,$(simstrata.unsafe) $2,\
    $(if $(findstring $(mark),$(name)),$(error $1: make cannot take the $(mark) in $(name)))))
simstrata.check_distinct = $(if $(filter-out $(words $2),$(words $(sort $2))),\
    $(error $1: two have the name $(firstword $(foreach name,$2,$(if $(word 2,$(filter $(name),$2)),$(name))))))
simstrata.stem = $(basename $(patsubst %.xz,%,$(patsubst %.gz,%,$(patsubst %.bz2,%,$(patsubst %.zst,%,$(notdir $1))))))
simstrata.machine = $(subst =,-,$(subst .toml+,+,$(patsubst %.toml,%,$(notdir $1))))

simstrata.names := $(PROGRAMS) $(call simstrata.stem,$(TRACES))
simstrata.machines := $(call simstrata.machine,$(MACHINES))
simstrata.numbers := $(shell seq '$(strip $(SHARDS))')

$(if $(strip $(simstrata.names)),,$(error set PROGRAMS or TRACES before the rules are included))
$(if $(strip $(MACHINES)),,$(error set MACHINES before the rules are included))
$(if $(filter sample simpoint full,$(METHOD)),,$(error METHOD is `$(METHOD)`, and not sample, simpoint or full))
$(if $(simstrata.numbers),,$(error SHARDS is `$(SHARDS)`, and not a number from 1))
$(if $(shell test '$(strip $(THREADS))' -ge 1 2> /dev/null && echo ok),,$(error THREADS is `$(THREADS)`, and not a number from 1))
$(if $(filter 1,$(words $(RESULTS))),,$(error RESULTS is `$(RESULTS)`, and not a folder without spaces))
$(if $(filter --target-error%,$(PLAN_FLAGS) $(REPLAY_FLAGS)),$(error --target-error would give each machine \
    other windows; give --sample N, for the N that `estimate sample-size` names))
$(strip $(call simstrata.check_names,PROGRAMS,= /)$(call simstrata.check_names,TRACES,=))
$(strip $(call simstrata.check_names,RESULTS,=)$(call simstrata.check_names,MACHINES))
$(call simstrata.check_distinct,PROGRAMS and TRACES,$(simstrata.names))
$(call simstrata.check_distinct,MACHINES,$(simstrata.machines))

# Jobs
#
# $(call simstrata.job,WHAT,SCRIPT) runs a shell script that writes the file $1, and makes that the target.
# The name is new at each attempt, so that no host has cached its absence. Status 2 is bad input, which
# another attempt cannot mend. With JOB_LIST, the job is added to that file instead, as a line of shell.

simstrata.quote = '$(subst ','\'',$1)'

# An interrupted recording still writes the trace so far. The shell waits for that, and throws it away.
simstrata.discard = trap 'rm -f "$1"; exit 143' INT TERM HUP;
simstrata.script = sh -c $(call simstrata.quote,$(call simstrata.discard,$$1) $1) job

# Slurm gives a task one processor unless it is asked for more. A later flag of the user's wins over this one.
simstrata.cpus = $(if $(filter-out 1,$(THREADS)),--cpus-per-task=$(strip $(THREADS)))
simstrata.launcher = $(if $(filter srun %/srun,$(LAUNCHER)),$(foreach word,$(LAUNCHER),$(word)$(if \
    $(filter srun %/srun,$(word)), $(simstrata.cpus))),$(LAUNCHER))

# The job-array script asks this.
study-threads:
	@echo $(THREADS)

ifdef JOB_LIST
simstrata.job = @mkdir -p $(@D)$(file >>$(JOB_LIST),echo '$1' && \
    $(call simstrata.script,$2) $@.$$$$.part && mv $@.$$$$.part $@)
else
simstrata.job = @echo '$1'; mkdir -p $(@D); for attempt in $$(seq $(ATTEMPTS)); do \
    part=$@.$$$$-$$attempt.part; $(call simstrata.discard,$$part) \
    $(simstrata.launcher) $(call simstrata.script,$2) $$part < /dev/null && mv $$part $@ && exit; \
    status=$$?; rm -f $$part; [ $$status != 2 ] || exit 2; \
    echo "$1: attempt $$attempt of $(ATTEMPTS) ended with status $$status" >&2; \
    done; exit 1
endif

# Settings
#
# The file settings/NAME holds $(simstrata.setting.NAME), and is written only when that has changed.

simstrata.differs = $(subst x$1,,x$2)$(subst x$2,,x$1)
simstrata.flat = $(subst $(simstrata.newline),,$1)
simstrata.is_dry := $(strip $(foreach flag,n q,$(findstring $(flag),$(firstword -$(MAKEFLAGS)))))
simstrata.watch = $(eval $(RESULTS)/settings/$1: $(if $(call simstrata.differs,$(call simstrata.flat,$(file \
    <$(RESULTS)/settings/$1)),$(call simstrata.flat,$(simstrata.setting.$1))),simstrata.changed))

$(RESULTS)/settings/%: | $(RESULTS)/settings
	@true$(if $(simstrata.is_dry),,$(file >$@,$(simstrata.setting.$*)))

$(RESULTS)/settings:
	@mkdir -p $@

# Traces

simstrata.record = < /dev/null > /dev/null 2> $(@:.strz=.log) env -i $(RECORD_ENV) \
    "$$(command -v $(SIMSTRATA)-tracegen)" record --name $* --jobs $(THREADS) $($*_RECORD_FLAGS) -o "$$1" -- $($*_COMMAND) \
    || { status=$$?; tail $(@:.strz=.log) >&2; exit $$((status == 1 ? 2 : status)); }

define simstrata.add_program
$$(if $$(strip $$($1_COMMAND)),,$$(error PROGRAMS has $1, and $1_COMMAND is not set))
simstrata.trace.$1 := $(RESULTS)/traces/$1.strz
simstrata.setting.trace-$1 := $$(RECORD_ENV) $$($1_RECORD_FLAGS) -- $$($1_COMMAND)
$(RESULTS)/traces/$1.strz: $$($1_INPUTS) $$(filter ./% ../% /%,$$(firstword $$($1_COMMAND)))
endef

define simstrata.add_trace
simstrata.trace.$1 := $(if $(filter %.strz,$2),$2,$(RESULTS)/traces/$1.strz)
simstrata.setting.trace-$1 := $2
$(RESULTS)/traces/$1.strz: $2
endef

$(foreach name,$(PROGRAMS),$(eval $(call simstrata.add_program,$(name))))
$(foreach path,$(TRACES),$(eval $(call simstrata.add_trace,$(call simstrata.stem,$(path)),$(path))))
$(foreach name,$(simstrata.names),$(call simstrata.watch,trace-$(name)))
simstrata.traces := $(foreach name,$(simstrata.names),$(simstrata.trace.$(name)))
simstrata.imported := $(call simstrata.stem,$(filter-out %.strz,$(TRACES)))

study-traces: $(simstrata.traces)

$(PROGRAMS:%=$(RESULTS)/traces/%.strz): $(RESULTS)/traces/%.strz: $(RESULTS)/settings/trace-%
	$(call simstrata.job,record $*,$(simstrata.record))

$(simstrata.imported:%=$(RESULTS)/traces/%.strz): $(RESULTS)/traces/%.strz: $(RESULTS)/settings/trace-%
	$(call simstrata.job,import $*,$(SIMSTRATA)-tracegen import $(simstrata.setting.trace-$*) --name $* --jobs $(THREADS) -o "$$1")

# Plans
#
# A trace has one plan, whatever the machines, so that their rows pair up. Its job also builds the warm
# summaries, which every shard would otherwise build at once.

simstrata.replay = $(REPLAY) $(simstrata.trace.$*) --jobs $(THREADS) --summaries $(RESULTS)/summaries
simstrata.plan.sample = $(simstrata.replay) $(PLAN_FLAGS) --print-plan -o "$$1"
simstrata.plan.simpoint = $(simstrata.replay) --sample 1 --print-plan > /dev/null \
    && $(SIMSTRATA)-bbv-extract $(simstrata.trace.$*) --interval $(INTERVAL) --jobs $(THREADS) -o $(@:.csv=.bb) \
    && $(SIMSTRATA)-cluster $(@:.csv=.bb) $(PLAN_FLAGS) --jobs $(THREADS) --quiet -o "$$1"
simstrata.plan = $(if $(filter-out full,$(METHOD)),$(RESULTS)/plans/$1.csv)
simstrata.setting.plan := $(strip $(METHOD) $(PLAN_FLAGS) $(if $(filter simpoint,$(METHOD)),$(INTERVAL)))
$(call simstrata.watch,plan)

study-plans: $(foreach name,$(simstrata.names),$(call simstrata.plan,$(name)))

$(simstrata.names:%=$(RESULTS)/plans/%.csv): $(RESULTS)/plans/%.csv: $(RESULTS)/settings/plan
	$(call simstrata.job,plan $*,$(simstrata.plan.$(strip $(METHOD))))

# Shards
#
# A machine's setting is its config_id, which covers the files that it extends and the model's revision.

simstrata.parts := $(simstrata.numbers:%=%-of-$(lastword $(simstrata.numbers)))
simstrata.files := $(foreach machine,$(simstrata.machines),$(simstrata.parts:%=$(machine).%.csv))
simstrata.shards_of = $(simstrata.files:%=$(RESULTS)/shards/$1/%)
simstrata.shards := $(foreach name,$(simstrata.names),$(call simstrata.shards_of,$(name)))
simstrata.run = $(call simstrata.job,replay $* on $1$(if $2, ($2)),$(simstrata.replay) -c $1 \
    $(addprefix --plan ,$(call simstrata.plan,$*)) $(addprefix --shard ,$2) $(REPLAY_FLAGS) -o "$$1")

# A choice may have commas, so it reaches a function only as the value of a variable.
define simstrata.add_machine
simstrata.choice.$2 := $1
simstrata.id.$2 := $$(shell $$(REPLAY) -c $1 --dump-config | sed -n 1p)
$$(if $$(simstrata.id.$2),,$$(error MACHINES: $$(REPLAY) cannot load $1))
simstrata.setting.machine-$2 := $$(strip $$(simstrata.id.$2) $$(METHOD) $$(REPLAY_FLAGS))
endef

define simstrata.add_shard
$$(simstrata.names:%=$(RESULTS)/shards/%/$2.$3.csv): $(RESULTS)/shards/%/$2.$3.csv: \
    $(RESULTS)/settings/machine-$2 $(call simstrata.plan,%)
	$$(call simstrata.run,$$(simstrata.choice.$2),$(subst -of-,/,$(filter-out 1-of-1,$3)))
endef

$(foreach machine,$(MACHINES),$(foreach name,$(call simstrata.machine,$(machine)),\
    $(eval $(call simstrata.add_machine,$(machine),$(name)))$(call simstrata.watch,machine-$(name))\
    $(foreach part,$(simstrata.parts),$(eval $(call simstrata.add_shard,$(machine),$(name),$(part))))))
$(foreach name,$(simstrata.names),$(eval $(RESULTS)/plans/$(name).csv $(call simstrata.shards_of,$(name)): \
    $(simstrata.trace.$(name)) $(RESULTS)/settings/trace-$(name)))

study-shards: $(simstrata.shards)

# Results

simstrata.space := $(subst ,, )
simstrata.setting.shards := $(subst $(simstrata.space),$(simstrata.newline),$(strip $(simstrata.shards)))
simstrata.setting.estimate := $(strip estimate $(ESTIMATE_FLAGS))
$(call simstrata.watch,shards)
$(call simstrata.watch,estimate)

$(RESULTS)/units.csv: $(RESULTS)/settings/shards $(simstrata.shards)
	$(SIMSTRATA) join --from $< -o $@

$(RESULTS)/cpi.csv $(RESULTS)/speedup.csv: $(RESULTS)/%.csv: $(RESULTS)/units.csv $(RESULTS)/settings/estimate
	$(strip $(SIMSTRATA)-estimate $* $< $(ESTIMATE_FLAGS) --csv -o $@)

$(RESULTS)/report.html: $(RESULTS)/units.csv $(RESULTS)/settings/estimate
	$(strip $(SIMSTRATA)-estimate report $< $(ESTIMATE_FLAGS) -o $@)

# It has no prerequisite, so that it checks the table as it stands.
study-check:
	@$(SIMSTRATA) reproduce $(RESULTS)/units.csv $(sort $(dir $(simstrata.traces))) $(MACHINES:%=-c %) \
	    --with $(REPLAY) -- --summaries $(RESULTS)/summaries $(REPLAY_FLAGS)
