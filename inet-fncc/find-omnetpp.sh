#!/bin/sh
# Prints the folder of a built OMNeT++ ("omnetpp") or INET ("inet"). If there is
# none, says so and fails.

first_with() {
    file=$1
    shift
    for folder in "$@"; do
        if [ -n "$folder" ] && [ -e "$folder/$file" ]; then
            (cd "$folder" && pwd -P)
            return 0
        fi
    done
    return 1
}

case $1 in
omnetpp)
    if [ -n "$OMNETPP_ROOT" ]; then
        first_with bin/opp_run "$OMNETPP_ROOT" && exit
    else
        on_path=$(command -v opp_run) && on_path=$(dirname "$(readlink -f "$on_path")")/..
        first_with bin/opp_run "$on_path" "$HOME"/omnetpp-6.1* "$HOME"/omnetpp "$HOME"/omnetpp-6.[2-9]* "$HOME"/*/omnetpp-6.* && exit
    fi
    echo "OMNeT++ 6.1, 6.2 or 6.4 is missing: no opp_run under OMNETPP_ROOT, on PATH or in ~/omnetpp-6.*." >&2
    echo "Install guide: https://doc.omnetpp.org/omnetpp/InstallGuide.pdf" >&2
    ;;
inet)
    if [ -n "$INET_ROOT" ]; then
        first_with src/libINET.so "$INET_ROOT" && exit
    else
        # INET 4.5 goes with OMNeT++ 6.1, 4.6 with 6.2 or later, and 4.7 with 6.4 or later.
        case $(cat "$("$0" omnetpp 2>/dev/null)/Version" 2>/dev/null) in
        omnetpp-6.[23]*) first_with src/libINET.so "$HOME"/inet*4.6* "$HOME"/*/inet*4.6* && exit ;;
        omnetpp-6.[4-9]*) first_with src/libINET.so "$HOME"/inet*4.[7-9]* "$HOME"/*/inet*4.[7-9]* "$HOME"/inet*4.6* "$HOME"/*/inet*4.6* && exit ;;
        esac
        first_with src/libINET.so "$HOME"/inet4.5* "$HOME"/inet-4.5* "$HOME"/inet "$HOME"/*/inet4.5* && exit
    fi
    echo "INET 4.5, 4.6 or 4.7 is missing: no src/libINET.so under INET_ROOT or in ~/inet4.*. OMNeT++ 6.1 needs INET 4.5, 6.2 needs 4.6, and 6.4 needs 4.7." >&2
    echo "Install guide: https://inet.omnetpp.org/Installation.html" >&2
    ;;
*)
    echo "usage: $0 omnetpp|inet" >&2
    ;;
esac
exit 1
