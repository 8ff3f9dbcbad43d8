import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.*;
import java.util.function.BooleanSupplier;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.yarn.api.protocolrecords.*;
import org.apache.hadoop.yarn.api.records.*;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.event.*;
import org.apache.hadoop.yarn.exceptions.YarnException;
import org.apache.hadoop.yarn.server.api.protocolrecords.*;
import org.apache.hadoop.yarn.server.resourcemanager.*;
import org.apache.hadoop.yarn.server.resourcemanager.amlauncher.*;
import org.apache.hadoop.yarn.server.resourcemanager.rmapp.*;
import org.apache.hadoop.yarn.server.resourcemanager.rmapp.attempt.*;
import org.apache.hadoop.yarn.server.resourcemanager.rmcontainer.RMContainer;
import org.apache.hadoop.yarn.server.resourcemanager.scheduler.*;
import org.apache.hadoop.yarn.server.resourcemanager.scheduler.capacity.*;
import org.apache.hadoop.yarn.server.resourcemanager.scheduler.event.*;
import org.apache.hadoop.yarn.util.Records;
import org.apache.hadoop.yarn.util.resource.ResourceUtils;

/**
 * Drives one real ResourceManager from commands on standard input. Nodes and application masters are played by this
 * class; every decision on what is granted is YARN's. It computes nothing, and prints what the scheduler holds.
 */
public class Judge {
  /** An app: its executors are asked for as soon as its application master (AM) has a container. */
  static class App {
    ApplicationId id;
    ResourceRequest executors;
    boolean asked;
    boolean refused;
  }

  /** Lets a caller wait until no event is queued or being handled. */
  static class QuietDispatcher extends AsyncDispatcher {
    private final java.util.concurrent.atomic.AtomicInteger open = new java.util.concurrent.atomic.AtomicInteger();

    @Override
    public EventHandler<Event> getEventHandler() {
      return event -> {
        open.incrementAndGet();
        super.getEventHandler().handle(event);
      };
    }

    @Override
    protected void dispatch(Event event) {
      super.dispatch(event);
      open.decrementAndGet();
    }
  }

  final YarnConfiguration conf = new YarnConfiguration();
  final QuietDispatcher dispatcher = new QuietDispatcher();
  final List<NodeId> nodes = new ArrayList<>();
  final List<App> apps = new ArrayList<>();
  ResourceManager manager;
  CapacityScheduler scheduler;
  int nextPort = 1;

  void start() {
    for (String service : List.of("", ".scheduler", ".resource-tracker", ".admin", ".webapp")) {
      conf.set("yarn.resourcemanager" + service + ".address", "127.0.0.1:0");
    }
    for (String pool : List.of("client", "scheduler.client", "resource-tracker.client", "amlauncher")) {
      conf.setInt("yarn.resourcemanager." + pool + ".thread-count", 1);
    }
    conf.setBoolean("yarn.scheduler.include-port-in-node-name", true);
    conf.setInt("yarn.resourcemanager.max-completed-applications", 20);
    // Without this, YARN keeps its default step and maximum whatever the configuration says.
    ResourceUtils.resetResourceTypes(conf);
    manager = new ResourceManager() {
      @Override protected void startWepApp() {}
      @Override protected Dispatcher createDispatcher() { return dispatcher; }
      @Override protected EventHandler<SchedulerEvent> createSchedulerEventDispatcher() {
        return event -> getResourceScheduler().handle(event);
      }
      @Override protected ApplicationMasterLauncher createAMLauncher() {
        return new ApplicationMasterLauncher(getRMContext()) {
          @Override public synchronized void handle(AMLauncherEvent event) {}
        };
      }
    };
    manager.init(conf);
    manager.start();
    scheduler = (CapacityScheduler) manager.getResourceScheduler();
  }

  void await(String what, BooleanSupplier done) {
    long deadline = System.currentTimeMillis() + 30_000;
    while (dispatcher.open.get() > 0 || !done.getAsBoolean()) {
      if (System.currentTimeMillis() > deadline) throw new IllegalStateException("Gave up waiting for " + what);
      java.util.concurrent.locks.LockSupport.parkNanos(100_000);
    }
  }

  void addNode(int memory, int vcores) throws Exception {
    NodeId id = NodeId.newInstance("127.0.0.1", nextPort++);
    RegisterNodeManagerRequest request = Records.newRecord(RegisterNodeManagerRequest.class);
    request.setNodeId(id);
    request.setResource(Resource.newInstance(memory, vcores));
    request.setNMVersion("3.3.4");
    manager.getResourceTrackerService().registerNodeManager(request);
    await("a node", () -> scheduler.getNode(id) != null);
    nodes.add(id);
  }

  RMApp state(App app) { return manager.getRMContext().getRMApps().get(app.id); }

  RMAppAttempt attempt(App app) { return state(app).getCurrentAppAttempt(); }

  Collection<RMContainer> containers(App app) {
    return app.refused ? List.of() : scheduler.getApplicationAttempt(attempt(app).getAppAttemptId()).getLiveContainers();
  }

  static ResourceRequest request(int priority, int memory, int cores, int count) {
    return ResourceRequest.newInstance(Priority.newInstance(priority), "*", Resource.newInstance(memory, cores), count);
  }

  void submit(String queue, String user, int amMemory, ResourceRequest executors) throws Exception {
    App app = new App();
    apps.add(app);
    app.executors = executors;
    ClientRMService client = manager.getClientRMService();
    app.id = client.getNewApplication(GetNewApplicationRequest.newInstance()).getApplicationId();
    ApplicationSubmissionContext context = Records.newRecord(ApplicationSubmissionContext.class);
    context.setApplicationId(app.id);
    context.setQueue(queue);
    context.setResource(Resource.newInstance(amMemory, 1));
    context.setAMContainerSpec(Records.newRecord(ContainerLaunchContext.class));
    app.refused = UserGroupInformation.createRemoteUser(user).doAs((java.security.PrivilegedExceptionAction<Boolean>) () -> {
      try {
        client.submitApplication(SubmitApplicationRequest.newInstance(context));
        return false;
      } catch (YarnException refusal) {
        return true;
      }
    });
    if (app.refused) return;
    await("an app", () -> state(app).getState() == RMAppState.FAILED
        || attempt(app) != null && attempt(app).getAppAttemptState() == RMAppAttemptState.SCHEDULED);
    app.refused = state(app).getState() == RMAppState.FAILED;
  }

  static YarnConfiguration parsed(String base64Xml) {
    YarnConfiguration file = new YarnConfiguration();
    file.addResource(new java.io.ByteArrayInputStream(Base64.getDecoder().decode(base64Xml)));
    return file;
  }

  /** Starts a scheduler of its own with one file of queues, and refreshes it with another. */
  void validate(String first, String second) {
    try {
      CapacitySchedulerConfigValidator.validateCSConfiguration(parsed(first), parsed(second), manager.getRMContext());
      System.out.println("accepted");
    } catch (Exception rejection) {
      System.out.println(("rejected: " + rejection + ", " + rejection.getCause()).replace('\n', ' '));
    }
  }

  /** As a refresh of the queues does. `pairs` are KEY=VALUE, and replace those of the last refresh. */
  void refresh(List<String> pairs) throws Exception {
    YarnConfiguration next = new YarnConfiguration(conf);
    for (String pair : pairs) next.set(pair.split("=")[0], pair.split("=")[1]);
    scheduler.reinitialize(next, manager.getRMContext());
  }

  void offer(NodeId node) {
    scheduler.handle(new NodeUpdateSchedulerEvent(manager.getRMContext().getRMNodes().get(node)));
    await("an offer", () -> true);
  }

  /** Each AM that has a container asks for its executors, through the check that YARN applies to a real AM. */
  void ask() {
    for (App app : apps) {
      if (app.asked || containers(app).isEmpty()) continue;
      await("an AM", () -> attempt(app).getAppAttemptState() == RMAppAttemptState.ALLOCATED);
      app.asked = true;
      if (app.executors.getNumContainers() == 0) continue;
      List<ResourceRequest> asks = new ArrayList<>(List.of(app.executors));
      String queue = state(app).getQueue();
      try {
        RMServerUtils.normalizeAndValidateRequests(
            asks, scheduler.getMaximumResourceCapability(queue), queue, scheduler, manager.getRMContext(), false);
      } catch (YarnException refusal) {
        continue;
      }
      scheduler.allocate(attempt(app).getAppAttemptId(), asks, null, List.of(), null, null, new ContainerUpdates());
    }
  }

  /** Offers every node, in a new random order each round, until three rounds in a row grant nothing. */
  void settle(long seed) {
    Random random = new Random(seed);
    List<NodeId> order = new ArrayList<>(nodes);
    for (int idle = 0, before = -1; idle < 3; ) {
      ask();
      Collections.shuffle(order, random);
      order.forEach(this::offer);
      int granted = apps.stream().mapToInt(app -> containers(app).size()).sum();
      idle = granted == before ? idle + 1 : 0;
      before = granted;
    }
  }

  void report() {
    StringJoiner all = new StringJoiner(",", "[", "]");
    for (App app : apps) {
      StringJoiner held = new StringJoiner(",", "[", "]");
      containers(app).stream().sorted(Comparator.comparing(RMContainer::getContainerId)).forEach(container ->
          held.add("[" + nodes.indexOf(container.getNodeId()) + "," + container.getAllocatedResource().getMemorySize() + "]"));
      all.add(app.refused ? "null" : held.toString());
    }
    System.out.println(all);
  }

  /** Ends every app and removes every node, so that the next scenario needs no new ResourceManager. */
  void clear() {
    for (App app : apps) {
      if (app.refused) continue;
      RMApp running = state(app);
      dispatcher.getEventHandler().handle(new RMAppEvent(app.id, RMAppEventType.KILL, "cleared"));
      await("a kill", () -> running.getState() == RMAppState.KILLED);
    }
    for (NodeId node : nodes) {
      UnRegisterNodeManagerRequest request = UnRegisterNodeManagerRequest.newInstance(node);
      try {
        manager.getResourceTrackerService().unRegisterNodeManager(request);
      } catch (Exception failure) {
        throw new IllegalStateException(failure);
      }
    }
    await("an empty cluster", () -> scheduler.getNumClusterNodes() == 0 && scheduler.getRootQueue().getNumApplications() == 0);
    apps.clear();
    nodes.clear();
  }

  void obey(String[] words) throws Exception {
    java.util.function.IntUnaryOperator number = index -> Integer.parseInt(words[index]);
    switch (words[0]) {
      case "set" -> conf.set(words[1], words[2]);
      case "start" -> start();
      case "node" -> addNode(number.applyAsInt(1), number.applyAsInt(2));
      case "submit" -> submit(words[1], words[2], number.applyAsInt(3),
          request(1, number.applyAsInt(4), number.applyAsInt(5), number.applyAsInt(6)));
      case "refresh" -> refresh(List.of(words).subList(1, words.length));
      case "offer" -> offer(nodes.get(number.applyAsInt(1)));
      case "ask" -> ask();
      case "settle" -> settle(number.applyAsInt(1));
      case "report" -> report();
      case "validate" -> validate(words[1], words[2]);
      case "clear" -> clear();
      default -> throw new IllegalArgumentException(words[0]);
    }
  }

  void serve() throws Exception {
    // YARN's own threads would keep a failed JVM alive.
    Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> {
      failure.printStackTrace();
      Runtime.getRuntime().halt(1);
    });
    org.apache.log4j.Logger.getRootLogger().setLevel(org.apache.log4j.Level.OFF);
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) obey(line.split(" ", line.startsWith("set ") ? 3 : 0));
    System.out.flush();
    Runtime.getRuntime().halt(0);
  }

  public static void main(String[] args) throws Exception {
    new Judge().serve();
  }
}
