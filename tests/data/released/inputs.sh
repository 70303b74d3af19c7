# Makes the inputs of commands.txt from t.strz (a sort) and threads.strz (three threads that share a counter).
ooo-replay t.strz -c 8-way -c 16-way --unit 10k > units.csv
ooo-replay t.strz -c 8-way -c 16-way --sample 40 --unit 5k --warming continuous > sample.csv
ooo-replay t.strz --set l2.size=64KiB,1MiB --set core.window=32,128 > sweep.csv
ooo-replay t.strz -c 8-way -c 16-way --by-function > functions.csv
ooo-replay threads.strz --cores 2 -c e10000 -c e10000-ooo --runs 5 > runs.csv
ooo-replay threads.strz --cores 2 -c e10000 --runs 4 --transactions 3 --warm-up-transactions 1 --starts 3 > starts.csv
for skip in 0 300k 600k; do
    eio-replay slice t.strz --skip $skip --limit 300k --name part-$skip -o part.strz
    ooo-replay part.strz -c 8-way -c 16-way >> parts.csv
    eio-replay slice part.strz --limit 100k | ooo-replay -c 8-way -c 16-way >> heads.csv
done
bbv-extract t.strz --interval 20k > t.bb
